// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/gps/gps_acquirer.h"
#include "blocks/gps_messages.h"
#include "blocks/holding_block.h"
#include "blocks/messages.h"

#include <gnuradio/farlock/gps_acquisition.h>

namespace gr::farlock {

namespace {

//! Each of up to 32 channels wakes for every buffer.
constexpr long shared_buffer_items = 1 << 18;

class gps_acquisition_impl final : public gps_acquisition, public holding_block
{
public:
    gps_acquisition_impl(const gps_settings& signal, const gps_search_settings& search)
        : gr::block(
              "gps_acquisition",
              io_signature::make(1, 1, search.real_input ? sizeof(float) : sizeof(gr_complex)),
              io_signature::make(1, 1, sizeof(gr_complex))),
          d_acquirer(signal, search),
          d_sample_rate_hz(signal.sample_rate_hz),
          d_real_input(search.real_input)
    {
        set_min_output_buffer(0, shared_buffer_items);
        message_port_register_out(pmt::mp("found"));
        message_port_register_in(pmt::mp("search"));
        set_msg_handler(pmt::mp("search"),
                        [this](const pmt::pmt_t&) { d_acquirer.search_again(); });
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const bool ended = input_has_ended(ninput_items[0]);
        if (ended) {
            d_acquirer.finish();
        }
        core::Buffers buffers{ static_cast<const gr_complex*>(input_items[0]),
                               ninput_items[0],
                               static_cast<gr_complex*>(output_items[0]),
                               noutput_items };
        if (d_real_input) {
            const auto* in = static_cast<const float*>(input_items[0]);
            d_widened.assign(in, in + ninput_items[0]);
            buffers.in = d_widened.data();
        }
        d_acquirer.process(buffers);
        announce();
        d_has_backlog = d_acquirer.has_backlog();
        if (ended && buffers.out_count == noutput_items) {
            return WORK_DONE;
        }
        settle(ninput_items[0] - buffers.in_count, noutput_items - buffers.out_count);
        return WORK_CALLED_PRODUCE;
    }

private:
    void announce()
    {
        for (const core::gps::Sighting& sighting : d_acquirer.sightings) {
            pmt::pmt_t fields = to_pmt(sighting);
            hold(sighting.carrier.sample, sighting_key(), fields);
            put(fields, "time_s", core::real(sighting.carrier.sample) / d_sample_rate_hz);
            message_port_pub(
                pmt::mp("found"),
                pmt::dict_add(fields,
                              pmt::mp("profile"),
                              pmt::init_f32vector(sighting.profile.size(), sighting.profile)));
        }
        d_acquirer.sightings.clear();
    }

    core::gps::Acquirer d_acquirer;
    double d_sample_rate_hz;
    bool d_real_input;
    std::vector<gr_complex> d_widened;
};

} // namespace

gps_acquisition::sptr gps_acquisition::make(const gps_settings& signal,
                                            const gps_search_settings& search)
{
    return gnuradio::make_block_sptr<gps_acquisition_impl>(signal, search);
}

} // namespace gr::farlock
