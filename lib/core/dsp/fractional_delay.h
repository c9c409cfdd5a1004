// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"

namespace gr::farlock::core {

//! The interpolator reads this many samples, half of them on each side.
constexpr Index delay_taps = 24;

//! A complex gain that changes by `step` from each sample to the next.
struct Ramp {
    Sample first;
    Sample step;
};

/*!
 * Adds to out[k] the input at k + `fraction`, times the ramp. `in` points `delay_taps` / 2 - 1
 * samples before sample 0, and `fraction` is from 0 to 1.
 */
void add_interpolated(const Sample* in, double fraction, Ramp gain, Sample* out, Index count);

} // namespace gr::farlock::core
