// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"
#include "blocks/search_band.h"
#include "blocks/tracker_block.h"

#include "core/receiver/bank.h"

#include <gnuradio/farlock/receiver_bank.h>

namespace gr::farlock {
namespace {

class receiver_bank_impl final : public receiver_bank, public timed_block
{
public:
    receiver_bank_impl(tracker_recipe recipe, const bank_settings& bank)
        : gr::block("receiver_bank",
                    io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, sizeof(track_record))),
          timed_block(core::SignalModel(recipe.signal).sample_rate_hz, recipe.signal.live, false),
          d_recipe(std::move(recipe)),
          d_max_channels(bank.max_channels),
          d_log(d_recipe.output.interval_s)
    {
        begin(stretch());
        message_port_register_out(pmt::mp("events"));
        message_port_register_out(pmt::mp("symbols"));
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        d_log.wants_symbols = !pmt::is_null(message_subscribers(pmt::mp("symbols")));
        const bool running =
            core::length(d_log.records) >= slow_buffer_items ||
            advance(static_cast<const gr_complex*>(input_items[0]), ninput_items[0], nullptr, 0);
        d_naming_work = d_earlier_work + d_bank->naming_work();
        publish();
        if (!running && d_log.records.empty()) {
            return WORK_DONE;
        }
        write_records(d_log.records, 0, noutput_items, output_items);
        d_has_backlog = d_has_backlog || !d_log.records.empty();
        return WORK_CALLED_PRODUCE;
    }

    double naming_work() const override { return d_naming_work; }

private:
    void begin(const core::Stretch& next)
    {
        signal_settings signal = d_recipe.signal;
        signal.sample_rate_hz = next.sample_rate_hz;
        const auto& search = std::get<search_settings>(d_recipe.where);
        const double done = d_bank ? d_bank->naming_work() : 0.0;
        d_bank = std::make_unique<core::Bank>(signal,
                                              d_bank ? follow_tuning(search, next) : search,
                                              d_recipe.output,
                                              d_max_channels,
                                              d_recipe.filter_maker(),
                                              d_log);
        d_log.stretch = next;
        d_earlier_work += done;
    }

    void publish()
    {
        for (const core::Event& event : std::exchange(d_events, {})) {
            d_log.events.push_back({ event });
        }
        for (const core::SignalEvent& told : std::exchange(d_log.events, {})) {
            pmt::pmt_t dict = to_pmt(told.event);
            dict = pmt::dict_add(dict, pmt::mp("signal"), pmt::from_long(told.number));
            if (told.cn0_hz > 0.0) {
                put(dict, "stop_s", told.stop_s);
                put(dict, "cn0_dbhz", core::to_db(told.cn0_hz));
            }
            message_port_pub(pmt::mp("events"), dict);
        }
        for (const auto& [number, values] : std::exchange(d_log.symbols, {})) {
            const pmt::pmt_t meta =
                pmt::dict_add(pmt::make_dict(), pmt::mp("signal"), pmt::from_long(number));
            message_port_pub(pmt::mp("symbols"),
                             pmt::cons(meta, pmt::init_f32vector(values.size(), values)));
        }
    }

    void process(core::Buffers& buffers) override { d_bank->process(buffers); }
    bool has_backlog() const override { return false; }
    void finish() override { d_bank->finish(); }
    void restart(const core::Stretch& next, double /*gap_s*/) override { begin(next); }
    void note_gap(core::Index first, core::Index count) override { d_bank->note_gap(first, count); }
    bool skip_search(core::Index count) override { return d_bank->skip_search(count); }

    tracker_recipe d_recipe;
    core::Index d_max_channels;
    core::BankLog d_log;
    std::unique_ptr<core::Bank> d_bank;
    double d_earlier_work = 0.0; //!< of the banks before this one
    std::atomic<double> d_naming_work = 0.0;
};

} // namespace

receiver_bank::sptr receiver_bank::make(const signal_settings& signal,
                                        const search_settings& search,
                                        const output_settings& output,
                                        const filter_choice& filter,
                                        const bank_settings& bank)
{
    return gnuradio::make_block_sptr<receiver_bank_impl>(
        tracker_recipe{ signal, search, output, filter_named(filter.tracker, output) }, bank);
}

} // namespace gr::farlock
