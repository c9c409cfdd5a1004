// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/acquirer.h"

namespace gr::farlock::core {

Acquirer::Acquirer(const signal_settings& signal, const search_settings& search)
    : d_search(SignalModel(signal), search, false)
{
}

void Acquirer::search_again()
{
    if (!d_searching) {
        d_searching = true;
        d_search.restart(d_history.begin());
    }
}

bool Acquirer::skip_search(Index count)
{
    const bool was_searching = d_searching && d_search.oldest_needed() <= d_history.end();
    d_search.skip_to(d_history.end() + count);
    return was_searching;
}

void Acquirer::process(Buffers& buffers)
{
    while (buffers.out_count > 0 && step(buffers)) {
    }
    d_backlog = buffers.out_count == 0;
}

bool Acquirer::step(Buffers& buffers)
{
    const Index free =
        (d_searching ? std::min(d_search.oldest_needed(), d_history.end()) : d_history.end()) -
        d_history.begin();
    if (free > 0 || !d_searching) {
        const Index count = std::min(free > 0 ? free : buffers.in_count, buffers.out_count);
        std::copy_n(
            free > 0 ? d_history.view(d_history.begin(), count) : buffers.in, count, buffers.out);
        d_history.release(d_history.begin() + count);
        buffers.take(free > 0 ? 0 : count);
        buffers.give(count);
        return count > 0;
    }

    std::optional<Fix> found;
    if (d_history.fill(buffers, d_search.needed_end())) {
        found = d_search.step(d_history);
    } else if (d_finishing) {
        found = d_search.last_look(d_history);
        d_searching = false;
    } else {
        return d_history.size() > 0 && d_history.begin() < d_search.oldest_needed();
    }
    d_search.tell(events);
    if (found) {
        fixes.push_back(*found);
        d_search.learn(found->measured->seen);
        d_searching = false;
    }
    return true;
}

} // namespace gr::farlock::core
