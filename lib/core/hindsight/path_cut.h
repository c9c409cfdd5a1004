// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/series.h"

namespace gr::farlock::core {

//! A carrier's phase and frequency at every `spacing` samples from the first, and past the last.
struct Knots {
    const double* cycles;
    const double* frequencies_hz;
    Index spacing;
};

//! In place: takes off `dc`, cuts impulses down if it `levels`, and moves the carrier to 0 Hz.
void remove_path(Sample* samples,
                 Index count,
                 double sample_rate_hz,
                 const Knots& knots,
                 Sample dc,
                 bool levels);

} // namespace gr::farlock::core
