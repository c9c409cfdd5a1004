// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/gps/gps_acquirer.h"
#include "blocks/gps_messages.h"
#include "blocks/timed_block.h"
#include "blocks/messages.h"
#include "blocks/search_band.h"

#include <gnuradio/farlock/gps_acquisition.h>

namespace gr::farlock {

namespace {

//! Each of up to 32 channels wakes for every buffer.
constexpr long shared_buffer_items = timed_batch_samples;

class gps_acquisition_impl final : public gps_acquisition, public timed_block
{
public:
    gps_acquisition_impl(const gps_settings& signal, const gps_search_settings& search)
        : gr::block(
              "gps_acquisition",
              io_signature::make(1, 1, search.real_input ? sizeof(float) : sizeof(gr_complex)),
              io_signature::make(1, 1, sizeof(gr_complex))),
          timed_block(core::gps::checked(signal).sample_rate_hz, signal.live, true),
          d_signal(signal),
          d_search(search),
          d_acquirer(signal, search)
    {
        set_min_output_buffer(0, shared_buffer_items);
        message_port_register_out(pmt::mp("found"));
        message_port_register_out(pmt::mp("events"));
        message_port_register_in(pmt::mp("search"));
        set_msg_handler(pmt::mp("search"),
                        [this](const pmt::pmt_t&) { d_acquirer.search_again(); });
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const auto* in = static_cast<const gr_complex*>(input_items[0]);
        if (d_search.real_input) {
            const auto* real = static_cast<const float*>(input_items[0]);
            d_widened.assign(real, real + std::min<long>(ninput_items[0], shared_buffer_items));
            in = d_widened.data();
        }
        const bool running =
            advance(in, ninput_items[0], static_cast<gr_complex*>(output_items[0]), noutput_items);
        publish_events(*this, d_events);
        return running ? WORK_CALLED_PRODUCE : WORK_DONE;
    }

private:
    void process(core::Buffers& buffers) override
    {
        d_acquirer.process(buffers);
        for (const core::gps::Sighting& sighting : d_acquirer.sightings) {
            const core::Index sample = sighting.carrier.sample;
            if (next_real(sample) != sample) {
                d_acquirer.search_again(); // there is no sample to tag
                continue;
            }
            pmt::pmt_t fields = to_pmt(sighting);
            hold(offset_of(sample), sighting_key(), fields);
            put(fields,
                "time_s",
                stretch().origin_s + core::real(sample) / stretch().sample_rate_hz);
            message_port_pub(
                pmt::mp("found"),
                pmt::dict_add(fields,
                              pmt::mp("profile"),
                              pmt::init_f32vector(sighting.profile.size(), sighting.profile)));
        }
        d_acquirer.sightings.clear();
    }

    bool has_backlog() const override { return d_acquirer.has_backlog(); }
    void finish() override { d_acquirer.finish(); }
    bool skip_search(core::Index count) override { return d_acquirer.skip_search(count); }
    void restart(const core::Stretch& next, double /*gap_s*/) override
    {
        d_acquirer = { follow_tuning(d_signal, next), d_search };
    }

    gps_settings d_signal;
    gps_search_settings d_search;
    core::gps::Acquirer d_acquirer;
    std::vector<gr_complex> d_widened;
};

} // namespace

gps_acquisition::sptr gps_acquisition::make(const gps_settings& signal,
                                            const gps_search_settings& search)
{
    return gnuradio::make_block_sptr<gps_acquisition_impl>(signal, search);
}

} // namespace gr::farlock
