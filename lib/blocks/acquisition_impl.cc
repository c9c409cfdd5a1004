// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"
#include "blocks/search_band.h"
#include "blocks/timed_block.h"
#include "core/search/acquirer.h"

#include <gnuradio/farlock/acquisition.h>
#include <mutex>

namespace gr::farlock {
namespace {

class acquisition_impl final : public acquisition, public timed_block
{
public:
    acquisition_impl(const signal_settings& signal, const search_settings& search)
        : gr::block("acquisition",
                    io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          timed_block(core::SignalModel(signal).sample_rate_hz, signal.live, true),
          d_signal(signal),
          d_search(search),
          d_acquirer(std::make_unique<core::Acquirer>(signal, search))
    {
        message_port_register_out(pmt::mp("found"));
        message_port_register_out(pmt::mp("events"));
        message_port_register_in(pmt::mp("search"));
        set_msg_handler(pmt::mp("search"), [this](const pmt::pmt_t&) {
            d_resting = false;
            d_acquirer->search_again();
        });
    }

    void set_center_hz(double value) override
    {
        change(&acquisition_impl::d_search, &search_settings::center_hz, value);
    }
    void set_span_hz(double value) override
    {
        change(&acquisition_impl::d_search, &search_settings::span_hz, value);
    }
    void set_max_rate_hz_per_s(double value) override
    {
        change(&acquisition_impl::d_signal, &signal_settings::max_rate_hz_per_s, value);
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const bool running = advance(static_cast<const gr_complex*>(input_items[0]),
                                     ninput_items[0],
                                     static_cast<gr_complex*>(output_items[0]),
                                     noutput_items);
        publish_events(*this, d_events);
        return running ? WORK_CALLED_PRODUCE : WORK_DONE;
    }

private:
    template <class Settings>
    void change(Settings acquisition_impl::* settings, double Settings::* member, double value)
    {
        const std::scoped_lock lock(d_settings_mutex);
        const double before = std::exchange(this->*settings.*member, value);
        try {
            const core::Acquirer check(d_signal, d_search);
        } catch (const std::invalid_argument&) {
            this->*settings.*member = before;
            throw;
        }
        d_changed = true;
        ask_for_restart();
    }

    void process(core::Buffers& buffers) override
    {
        d_acquirer->process(buffers);
        for (const core::Fix& found : d_acquirer->fixes) {
            const core::Fix fix = found.later(core::real(next_real(found.sample) - found.sample) /
                                              stretch().sample_rate_hz);
            const pmt::pmt_t fields = to_pmt(fix);
            hold(offset_of(found.sample), handover_key(), fields);
            message_port_pub(pmt::mp("found"), fields);
            d_resting = true;
        }
        d_acquirer->fixes.clear();
        core::retell(d_acquirer->events, stretch(), d_events);
    }

    bool has_backlog() const override { return d_acquirer->has_backlog(); }
    void finish() override { d_acquirer->finish(); }
    //! The hand-over may have been among it.
    void note_lost_output() override { d_resting = false; }
    bool skip_search(core::Index count) override { return d_acquirer->skip_search(count); }

    void restart(const core::Stretch& next, double /*gap_s*/) override
    {
        const std::scoped_lock lock(d_settings_mutex);
        signal_settings signal = d_signal;
        signal.sample_rate_hz = next.sample_rate_hz;
        d_acquirer = std::make_unique<core::Acquirer>(signal, follow_tuning(d_search, next));
        d_resting = !std::exchange(d_changed, false) && d_resting;
        if (d_resting) {
            d_acquirer->rest();
        }
    }

    std::mutex d_settings_mutex;
    signal_settings d_signal;
    search_settings d_search;
    bool d_changed = false;
    std::unique_ptr<core::Acquirer> d_acquirer;
    bool d_resting = false;
};

} // namespace

acquisition::sptr acquisition::make(const signal_settings& signal, const search_settings& search)
{
    return gnuradio::make_block_sptr<acquisition_impl>(signal, search);
}

} // namespace gr::farlock
