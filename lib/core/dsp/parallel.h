// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"

#include <atomic>
#include <future>
#include <optional>
#include <thread>
#include <vector>

namespace gr::farlock::core {

//! Beyond this, the memory sets the pace.
constexpr Index most_workers = 4;

//! Hands out each of the numbers [0, count) once, to whichever thread asks first.
class Turns
{
public:
    explicit Turns(Index count) : d_count(count) {}

    std::optional<Index> next()
    {
        const Index number = d_next++;
        return number < d_count ? std::optional(number) : std::nullopt;
    }

private:
    Index d_count;
    std::atomic<Index> d_next = 0;
};

/*!
 * Calls `job(turns)` on each core, and every call takes turns until none of the `count` is left.
 * `values` is about how many numbers the whole job handles. No result may depend on which core
 * took which turn.
 */
template <class Job>
void share_among_cores(Index count, double values, const Job& job)
{
    // Starting a thread costs as much as some 300,000 additions.
    constexpr double least_values_a_worker = 1e6;
    static const Index cores =
        std::clamp<Index>(std::thread::hardware_concurrency(), 1, most_workers);
    const Index workers = std::min({ cores, count, floor_index(values / least_values_a_worker) });
    Turns turns(count);
    std::vector<std::future<void>> others;
    for (Index worker = 1; worker < workers; ++worker) {
        // If the system has no thread, this one takes all the turns.
        others.push_back(std::async(
            std::launch::async | std::launch::deferred, std::cref(job), std::ref(turns)));
    }
    job(turns);
    for (std::future<void>& other : others) {
        other.get();
    }
}

} // namespace gr::farlock::core
