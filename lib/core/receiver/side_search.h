// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/search/finder.h"

namespace gr::farlock::core {

//! A search on its own copy of the samples, so that it holds back no output.
class SideSearch
{
public:
    SideSearch(const SignalModel& signal, const search_settings& settings, Index first_sample)
        : d_finder(signal, settings, false)
    {
        d_history.release(first_sample);
        d_finder.restart(first_sample);
    }

    Index end() const { return d_history.end(); }

    //! Takes the samples from end() on. After a find it starts anew.
    std::optional<Fix> add(const Sample* samples, Index count)
    {
        Buffers buffers{ samples, count };
        d_history.fill(buffers, end() + count);
        std::optional<Fix> found;
        while (!found && d_finder.needed_end() <= end()) {
            found = d_finder.step(d_history);
        }
        if (found) {
            d_finder.restart(end());
        }
        std::deque<Event> unheard;
        d_finder.tell(unheard);
        d_history.release(std::clamp(d_finder.oldest_needed(), d_history.begin(), end()));
        return found;
    }

private:
    Finder d_finder;
    History d_history = History::packing();
};

} // namespace gr::farlock::core
