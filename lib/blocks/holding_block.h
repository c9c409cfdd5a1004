// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/buffers.h"
#include <gnuradio/block.h>
#include <deque>
#include <map>

namespace gr::farlock {

/*!
 * A block that holds samples back. It runs without input while it has output left, learns of the
 * end of the stream so that nothing held is lost, and passes each tag on when its sample leaves.
 */
class holding_block : virtual public gr::block
{
public:
    void forecast(int noutput_items, gr_vector_int& required) override;
    bool start() override;

protected:
    holding_block();

    /*!
     * The flowgraph runs again, after unlock() or a new start(). GNU Radio has dropped what its
     * buffers held, tags included, and counts items from 0. The samples held here must go too.
     */
    virtual void note_restart() = 0;
    void drop_held_tags() { d_held_tags.clear(); }

    //! Whether the `available` samples are none, and the last.
    bool input_has_ended(int available);
    //! Consumes input and produces on output 0.
    void settle(core::Index consumed, core::Index produced);

    //! Adds the tag to output 0 when its sample leaves.
    void hold(const tag_t& tag) { d_held_tags.emplace(tag.offset, tag); }
    void hold(std::uint64_t offset, const pmt::pmt_t& key, const pmt::pmt_t& value);

    bool d_has_backlog = false;

private:
    bool upstream_is_done();

    std::multimap<std::uint64_t, tag_t> d_held_tags;
    bool d_has_run = false;
};

//! Whether an input is empty and will stay so.
bool input_is_over(gr::block& block, int port);
bool any_input_has_ended(gr::block& block, int ports);

//! Moves as many items as fit from a queue to an optional output, and drops them if it is absent.
template <class Item>
void drain(
    gr::block& block, std::deque<Item>& items, int port, int space, gr_vector_void_star& outputs)
{
    if (port >= static_cast<int>(outputs.size())) {
        items.clear();
        return;
    }
    const int count = std::min(space, static_cast<int>(items.size()));
    std::copy_n(items.begin(), count, static_cast<Item*>(outputs[port]));
    items.erase(items.begin(), items.begin() + count);
    block.produce(port, count);
}

constexpr long buffer_items = 1 << 17;
constexpr long slow_buffer_items = 1 << 10;

//! Long buffers for the samples of output 0, where waking a thread costs as much as 10,000 of them.
void lengthen_buffers(gr::block& block);

//! The room on one output. The scheduler offers every output only that of the smallest.
int room_on(gr::block& block, int port);

} // namespace gr::farlock
