// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/make_filter.h"
#include "core/hindsight/phase_smoother.h"
#include "core/gps/channel.h"
#include "blocks/gps_messages.h"
#include "blocks/radio_tags.h"
#include "blocks/search_band.h"
#include "blocks/timed_block.h"
#include "blocks/messages.h"

#include <gnuradio/farlock/gps_channel.h>

namespace gr::farlock {

namespace {

constexpr int bits_port = 2;

class gps_channel_impl final : public gps_channel, public timed_block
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
          timed_block(core::gps::checked(signal).sample_rate_hz, signal.live, false),
          d_signal(signal),
          d_prn(channel.prn),
          d_output(output),
          d_tracker(filter.tracker),
          d_channel(make_channel(signal)),
          d_timeline(output.interval_s)
    {

        for (const char* port : { "events", "lost", "subframes" }) {
            message_port_register_out(pmt::mp(port));
        }
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const bool rows_wait = d_timeline.pull(d_channel->records, slow_buffer_items);
        const bool waits = rows_wait || !d_timeline.records.empty() || !d_data.prompts.empty() ||
                           !d_data.bits.empty();
        if (!waits &&
            !advance(static_cast<const gr_complex*>(input_items[0]), ninput_items[0], nullptr, 0)) {
            return WORK_DONE;
        }
        publish_events(*this, d_events);
        d_timeline.pull(d_channel->records, slow_buffer_items);
        write_records(d_timeline.records, 0, noutput_items, output_items, d_signal.if_hz);
        drain(*this, d_data.prompts, 1, noutput_items, output_items);
        drain_bits(noutput_items, output_items);
        d_has_backlog = waits || !d_timeline.records.empty() || !d_channel->records.empty() ||
                        !d_data.prompts.empty() || !d_data.bits.empty();
        return WORK_CALLED_PRODUCE;
    }

private:
    std::unique_ptr<core::gps::Channel> make_channel(const gps_settings& signal) const
    {
        const core::SignalModel model = core::gps::despread_model(core::gps::checked(signal));
        return std::make_unique<core::gps::Channel>(
            signal,
            d_prn,
            d_output,
            core::smoothed_if(
                d_output.smooth, model, core::make_filter(d_tracker, model, d_output)));
    }

    void process(core::Buffers& buffers) override
    {
        d_channel->process(buffers);
        d_timeline.tell(d_channel->log().events, d_events);
        core::gps::Data fresh;
        std::swap(fresh, d_channel->data);
        d_data.prompts.insert(d_data.prompts.end(), fresh.prompts.begin(), fresh.prompts.end());
        for (const core::gps::DataBit& bit : fresh.bits) {
            d_data.bits.emplace_back(bit).time_s += stretch().origin_s;
        }
        for (core::gps::Subframe& subframe : fresh.subframes) {
            subframe.time_s += stretch().origin_s;
            message_port_pub(pmt::mp("subframes"), to_pmt(subframe, d_prn));
        }
    }

    bool has_backlog() const override { return false; }
    void finish() override { d_channel->finish(); }
    void note_gap(core::Index first, core::Index count) override
    {
        d_channel->note_gap(first, count);
    }
    bool skip_search(core::Index count) override { return d_channel->skip_search(count); }

    //! gps_acquisition searches at once too, so the new channel waits for its tag.
    void restart(const core::Stretch& next, double gap_s) override
    {
        auto successor = make_channel(follow_tuning(d_signal, next));
        // The tuning has moved the IF, and Doppler counts from there.
        d_timeline.begin(
            { next.sample_rate_hz, next.origin_s }, gap_s, d_channel->records, successor->log());
        d_channel = std::move(successor);
    }

    void obey(const tag_t& tag) override
    {
        if (pmt::eq(tag.key, sighting_key())) {
            if (const auto sighting = read_sighting(tag.value, d_signal, *d_logger)) {
                d_channel->hand_over(*sighting);
            }
        }
    }

    void drain_bits(int space, gr_vector_void_star& outputs)
    {
        auto& bits = d_data.bits;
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
                             elapsed_key(),
                             pmt::from_double(bits.front().time_s));
            }
        }
        produce(bits_port, count);
    }

    gps_settings d_signal;
    int d_prn;
    output_settings d_output;
    std::string d_tracker;
    std::unique_ptr<core::gps::Channel> d_channel;
    core::RecordTimeline d_timeline;
    core::gps::Data d_data; //!< on its way out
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
