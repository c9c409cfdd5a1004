// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/fractional_sum.h"
#include "core/dsp/series.h"
#include "core/signal/epoch.h"

// The matched filter of a rectangular pulse, for one prompt and for a series.

namespace gr::farlock::core {

namespace rectangular_pulse {

//! The mean over one pulse, and over each quarter of it.
inline Prompt cut(const std::vector<Complex>& slices, double from, double width)
{
    const double quarter = 0.25 * width;
    Prompt prompt;
    for (int q = 0; q < 4; ++q) {
        prompt.quarters[q] =
            fractional_sum(slices, from + q * quarter, from + (q + 1) * quarter) / quarter;
        prompt.value += 0.25 * prompt.quarters[q];
    }
    return prompt;
}

//! The mean over a sliding pulse.
inline Series filter(const Series& baseband, double symbol_rate_bd)
{
    const Index taps = round_index(1.0 / (symbol_rate_bd * baseband.step_s));
    Series matched{ {},
                    baseband.first_time_s + 0.5 * real(taps - 1) * baseband.step_s,
                    baseband.step_s };
    matched.values.reserve(baseband.values.size());
    Complex sum = 0.0;
    for (Index k = 0; k < length(baseband.values); ++k) {
        sum += baseband.values[k];
        if (k + 1 >= taps) {
            matched.values.push_back(sum / real(taps));
            sum -= baseband.values[k + 1 - taps];
        }
    }
    return matched;
}

} // namespace rectangular_pulse

} // namespace gr::farlock::core
