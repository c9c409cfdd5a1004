// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"

#include <future>
#include <thread>
#include <vector>

namespace gr::farlock::core {

//! Beyond this, the memory sets the pace.
constexpr Index most_workers = 4;

/*!
 * Calls `job(first, end)` on parts of [0, count), each on a core of its own. `values` is about how
 * many numbers the whole job handles. No result may depend on where the parts meet.
 */
template <class Job>
void share_among_cores(Index count, double values, const Job& job)
{
    // Starting a thread costs as much as some 300,000 additions.
    constexpr double least_values_a_worker = 1e6;
    static const Index cores =
        std::clamp<Index>(std::thread::hardware_concurrency(), 1, most_workers);
    const Index workers =
        std::max<Index>(std::min({ cores, count, floor_index(values / least_values_a_worker) }), 1);
    std::vector<std::future<void>> others;
    for (Index worker = 1; worker < workers; ++worker) {
        // A part for which the system has no thread is done by this one.
        others.push_back(std::async(std::launch::async | std::launch::deferred,
                                    std::cref(job),
                                    worker * count / workers,
                                    (worker + 1) * count / workers));
    }
    job(0, count / workers);
    for (std::future<void>& other : others) {
        other.get();
    }
}

} // namespace gr::farlock::core
