// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"
#include <vector>

namespace gr::farlock::core {

//! The integral from `from` to `to` of the staircase whose step k covers [k, k + 1).
inline Complex fractional_sum(const std::vector<Complex>& steps, double from, double to)
{
    Complex sum = 0.0;
    const Index end = std::min(ceil_index(to), length(steps));
    for (Index k = std::max<Index>(floor_index(from), 0); k < end; ++k) {
        sum += steps[k] * (std::min(to, real(k + 1)) - std::max(from, real(k)));
    }
    return sum;
}

} // namespace gr::farlock::core
