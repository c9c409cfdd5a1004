// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"

#include <atomic>
#include <functional>
#include <optional>

namespace gr::farlock::core {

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
void share_among_cores(Index count, double values, const std::function<void(Turns&)>& job);

} // namespace gr::farlock::core
