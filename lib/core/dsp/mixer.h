// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/chirp.h"

namespace gr::farlock::core {

//! out = in * exp(-j phase) for `count` samples, the first of which is sample number `first`.
void mix_down(const Chirp& chirp, Index first, const Sample* in, Sample* out, Index count);

Complex sum_samples(const Sample* in, Index count);

struct SumAndEnergy {
    Complex sum;
    double energy = 0.0;
};
SumAndEnergy sum_with_energy(const Sample* in, Index count);
Complex dot(const Sample* in, const float* weights, Index count);

//! Larger values are no signal. A float holds the sum of 10^14 squares of this size.
constexpr double largest_sample = 1e12;

//! Replaces NaN, Inf and values whose power would overflow by zero.
void copy_scrubbed(const Sample* in, Sample* out, Index count, float gain = 1.0F);
inline void scrub(Sample* samples, Index count) { copy_scrubbed(samples, samples, count); }

//! Whether a sum shows that its samples need scrubbing.
inline bool is_poisoned(Complex sum) { return !(std::norm(sum) < square(largest_sample)); }

} // namespace gr::farlock::core
