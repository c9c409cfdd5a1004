// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/check.h"
#include "core/dsp/numbers.h"

#include <limits>

namespace gr::farlock::core {

//! How many samples a source makes. A duration of 0 has no end.
inline Index checked_sample_count(double duration_s, double sample_rate_hz)
{
    return in_range("duration_s", duration_s, 0.0, 1e9) > 0.0
               ? round_index(duration_s * sample_rate_hz)
               : std::numeric_limits<Index>::max();
}

} // namespace gr::farlock::core
