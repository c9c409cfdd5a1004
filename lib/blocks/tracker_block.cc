// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/tracker_block.h"

#include "blocks/messages.h"

namespace gr::farlock {

tracker_block::tracker_block(const signal_settings& signal,
                             std::unique_ptr<core::Receiver> receiver)
    : d_signal(signal), d_receiver(std::move(receiver))
{
    message_port_register_out(pmt::mp("events"));
    message_port_register_out(pmt::mp("lost"));
}

io_signature::sptr tracker_block::inputs() { return io_signature::make(1, 1, sizeof(gr_complex)); }

io_signature::sptr tracker_block::outputs()
{
    return io_signature::makev(1, 2, { sizeof(gr_complex), sizeof(track_record) });
}

//! Acts on the tags of the next sample. Returns how many samples may be taken before the next tag.
core::Index tracker_block::obey_tags(core::Index available)
{
    const auto next = static_cast<core::Index>(nitems_read(0));
    std::vector<tag_t> tags;
    get_tags_in_window(tags, 0, 0, available, handover_key());
    const bool fresh = next >= d_tags_obeyed_until;
    for (const tag_t& tag : tags_due(tags, next, available)) {
        d_tags_obeyed_until = next + 1;
        if (const auto handover =
                fresh ? read_handover(tag.value, d_signal, *d_logger) : std::nullopt) {
            d_receiver->hand_over(*handover);
        }
    }
    return available;
}

int tracker_block::general_work(int noutput_items,
                                gr_vector_int& ninput_items,
                                gr_vector_const_void_star& input_items,
                                gr_vector_void_star& output_items)
{
    auto& records = d_receiver->log().records;
    const bool ended = input_has_ended(ninput_items[0]);
    if (ended && !d_has_backlog && d_receiver->is_finished()) {
        return WORK_DONE;
    }
    if (ended) {
        d_receiver->finish();
    }
    if (core::length(records) < buffer_items) {
        const core::Index offered = obey_tags(ninput_items[0]);
        core::Buffers buffers{ static_cast<const gr_complex*>(input_items[0]),
                               offered,
                               static_cast<gr_complex*>(output_items[0]),
                               noutput_items };
        d_receiver->process(buffers);
        publish_events(*this, d_receiver->log().events);
        settle(offered - buffers.in_count, noutput_items - buffers.out_count);
    }
    drain(*this, records, 1, noutput_items, output_items);
    d_has_backlog = d_receiver->has_backlog() || !records.empty();
    return WORK_CALLED_PRODUCE;
}

} // namespace gr::farlock
