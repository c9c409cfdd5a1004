// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/holding_block.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

namespace gr::farlock {

holding_block::holding_block()
{
    set_tag_propagation_policy(TPP_DONT);
    lengthen_buffers(*this);
}

void lengthen_buffers(gr::block& block)
{
    // Port by port, because the call for all ports prints a line.
    for (int port = 0; port < block.output_signature()->max_streams(); ++port) {
        const bool carries_samples =
            port == 0 && block.output_signature()->sizeof_stream_item(0) == sizeof(gr_complex);
        block.set_min_output_buffer(port, carries_samples ? buffer_items : slow_buffer_items);
    }
}

int room_on(gr::block& block, int port)
{
    const gr::buffer_sptr buffer = block.detail()->output(port);
    const gr::thread::scoped_lock lock(*buffer->mutex());
    // Half, so that the reader can work on the other half meanwhile.
    const int room = std::min(buffer->space_available(), static_cast<int>(buffer->bufsize() / 2));
    return block.is_set_max_noutput_items() ? std::min(room, block.max_noutput_items()) : room;
}

bool input_is_over(gr::block& block, int port)
{
    // In this order: samples may arrive until the upstream block ends.
    return block.detail() && block.detail()->input(port)->done() &&
           block.detail()->input(port)->items_available() == 0;
}

bool any_input_has_ended(gr::block& block, int ports)
{
    for (int port = 0; port < ports; ++port) {
        if (input_is_over(block, port)) {
            return true;
        }
    }
    return false;
}

bool holding_block::start()
{
    if (std::exchange(d_has_run, true)) {
        drop_held_tags();
        note_restart();
    }
    return true;
}

bool holding_block::upstream_is_done() { return detail() && detail()->input(0)->done(); }

void holding_block::forecast(int /*noutput_items*/, gr_vector_int& required)
{
    required[0] = d_has_backlog || upstream_is_done() ? 0 : 1;
}

bool holding_block::input_has_ended(int available)
{
    return available == 0 && input_is_over(*this, 0);
}

void holding_block::hold(std::uint64_t offset, const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    tag_t tag;
    tag.offset = offset;
    tag.key = key;
    tag.value = value;
    tag.srcid = alias_pmt();
    hold(tag);
}

void holding_block::settle(core::Index consumed, core::Index produced)
{
    std::vector<tag_t> tags;
    get_tags_in_window(tags, 0, 0, consumed);
    for (const tag_t& tag : tags) {
        hold(tag);
    }
    while (!d_held_tags.empty() && d_held_tags.begin()->first < nitems_written(0) + produced) {
        add_item_tag(0, d_held_tags.begin()->second);
        d_held_tags.erase(d_held_tags.begin());
    }
    consume(0, static_cast<int>(consumed));
    produce(0, static_cast<int>(produced));
}

} // namespace gr::farlock
