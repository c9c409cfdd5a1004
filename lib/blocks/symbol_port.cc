// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/symbol_port.h"

#include "blocks/holding_block.h"
#include "blocks/radio_tags.h"

#include <gnuradio/block_detail.h>

namespace gr::farlock {
namespace {

constexpr core::Index noise_tag_symbols = 1024;
constexpr std::size_t most_waiting_runs = 256;

} // namespace

void symbol_port::take(std::deque<core::SymbolRun>& runs, double origin_s)
{
    for (; !runs.empty(); runs.pop_front()) {
        d_runs.emplace_back(std::move(runs.front())).time_s += origin_s;
    }
}

bool symbol_port::is_full() const { return d_runs.size() > most_waiting_runs; }

void symbol_port::tag(gr::block& block, int port, std::uint64_t offset, const core::SymbolRun& run)
{
    const auto add = [&](const pmt::pmt_t& key, const pmt::pmt_t& value) {
        tag_t tag;
        tag.offset = offset;
        tag.key = key;
        tag.value = value;
        tag.srcid = block.alias_pmt();
        block.detail()->add_item_tag(port, tag);
    };
    if (run.begins_lock) {
        add(elapsed_key(), pmt::from_double(run.time_s));
    }
    if (std::exchange(d_lock, run.lock) != run.lock || run.begins_lock) {
        add(pmt::mp("farlock_lock"), pmt::from_long(static_cast<long>(run.lock)));
    }
    if (run.follows_slip) {
        add(pmt::mp("farlock_slip"), pmt::from_double(run.time_s));
    }
    if (run.begins_lock || d_since_noise >= noise_tag_symbols) {
        add(pmt::mp("farlock_noise"), pmt::from_double(run.noise_variance));
        d_since_noise = 0;
    }
    d_since_noise += core::length(run.values);
}

void symbol_port::write(gr::block& block, int port, gr_vector_void_star& outputs)
{
    if (port >= core::length(outputs)) {
        d_runs.clear();
        d_written = 0;
        return;
    }
    const core::Index room = room_on(block, port);
    core::Index done = 0;
    while (done < room && !d_runs.empty()) {
        const core::SymbolRun& run = d_runs.front();
        if (d_written == 0) {
            tag(block, port, block.nitems_written(port) + done, run);
        }
        const core::Index count = std::min(room - done, core::length(run.values) - d_written);
        std::copy_n(
            run.values.begin() + d_written, count, static_cast<float*>(outputs[port]) + done);
        done += count;
        d_written += count;
        if (d_written == core::length(run.values)) {
            d_runs.pop_front();
            d_written = 0;
        }
    }
    block.produce(port, static_cast<int>(done));
}

} // namespace gr::farlock
