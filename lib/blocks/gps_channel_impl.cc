// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/filter_names.h"
#include "core/filters/phase_smoother.h"
#include "core/gps/channel.h"
#include "blocks/gps_messages.h"
#include "blocks/holding_block.h"
#include "blocks/messages.h"

#include <gnuradio/farlock/gps_channel.h>

namespace gr::farlock {

namespace {

constexpr int bits_port = 2;

std::unique_ptr<core::CarrierFilter> make_channel_filter(const gps_settings& signal,
                                                         const output_settings& output,
                                                         const filter_choice& choice)
{
    const core::SignalModel model = core::gps::despread_model(core::gps::checked(signal));
    auto filter = core::make_filter(choice.tracker, model, output);
    return output.smooth ? std::make_unique<core::Smoothed>(model, std::move(filter))
                         : std::move(filter);
}

class gps_channel_impl final : public gps_channel, public holding_block
{
public:
    gps_channel_impl(const gps_settings& signal,
                     const gps_channel_settings& channel,
                     const output_settings& output,
                     const filter_choice& filter)
        : gr::block("gps_channel",
                    io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::makev(
                        1, 3, { sizeof(track_record), sizeof(gr_complex), sizeof(std::uint8_t) })),
          d_signal(signal),
          d_prn(channel.prn),
          d_channel(signal, channel.prn, output, make_channel_filter(signal, output, filter))
    {
        for (int port = 0; port <= bits_port; ++port) {
            set_min_output_buffer(port, queue_items);
        }
        for (const char* port : { "events", "lost", "subframes" }) {
            message_port_register_out(pmt::mp(port));
        }
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        core::gps::Data& data = d_channel.data;
        if (input_has_ended(ninput_items[0]) && !d_has_backlog) {
            if (std::exchange(d_finished, true)) {
                return WORK_DONE;
            }
            d_channel.finish();
        } else if (!d_has_backlog) {
            const core::Index count = obey_tags(ninput_items[0]);
            core::Buffers buffers{ static_cast<const gr_complex*>(input_items[0]), count };
            d_channel.process(buffers);
            consume(0, static_cast<int>(count));
        }
        publish_events(*this, d_channel.events());
        for (const core::gps::Subframe& subframe : data.subframes) {
            message_port_pub(pmt::mp("subframes"), to_pmt(subframe, d_prn));
        }
        data.subframes.clear();
        drain(*this, d_channel.records, 0, noutput_items, output_items);
        drain(*this, data.prompts, 1, noutput_items, output_items);
        drain_bits(noutput_items, output_items);
        d_has_backlog = !d_channel.records.empty() || !data.prompts.empty() || !data.bits.empty();
        return WORK_CALLED_PRODUCE;
    }

private:
    static constexpr long queue_items = 1024;

    //! Acts on the tags of the next sample. Returns how many samples may be taken before the next.
    core::Index obey_tags(core::Index available)
    {
        std::vector<tag_t> tags;
        get_tags_in_window(tags, 0, 0, available, sighting_key());
        for (const tag_t& tag : tags_due(tags, nitems_read(0), available)) {
            if (const auto sighting = read_sighting(tag.value, d_signal, *d_logger)) {
                d_channel.hand_over(*sighting);
            }
        }
        return available;
    }

    void drain_bits(int space, gr_vector_void_star& outputs)
    {
        auto& bits = d_channel.data.bits;
        if (core::length(outputs) <= bits_port) {
            bits.clear();
            return;
        }
        int count = 0;
        for (; count < space && !bits.empty(); ++count, bits.pop_front()) {
            static_cast<std::uint8_t*>(outputs[bits_port])[count] = bits.front().value ? 1 : 0;
            if (bits.front().starts_run) {
                add_item_tag(bits_port,
                             nitems_written(bits_port) + count,
                             pmt::mp("farlock_time_s"),
                             pmt::from_double(bits.front().time_s));
            }
        }
        produce(bits_port, count);
    }

    gps_settings d_signal;
    int d_prn;
    core::gps::Channel d_channel;
    bool d_finished = false;
};

} // namespace

gps_channel::sptr gps_channel::make(const gps_settings& signal,
                                    const gps_channel_settings& channel,
                                    const output_settings& output,
                                    const filter_choice& filter)
{
    return gnuradio::make_block_sptr<gps_channel_impl>(signal, channel, output, filter);
}

} // namespace gr::farlock
