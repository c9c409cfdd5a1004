// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/series.h"

namespace gr::farlock::core {

struct ChirpPeak {
    Motion motion;
    double power = 0.0;
};

//! The strongest chirp within +-frequency and +-rate, by one FFT a rate.
ChirpPeak strongest_chirp(const Series& series, double frequency_hz, double rate_hz_per_s);

//! Climbs from a near guess to the chirp of greatest likelihood.
Motion polish_chirp(const Series& series, Motion guess);

//! The power of a line at 0 Hz and the noise around it, both as they appear in the series' mean.
struct LineLevel {
    double power = 0.0;
    double floor = 0.0;
    double floor_bins = 0.0;
    double likely_floor = 0.0; //!< for a measurement. `floor` errs on the high side, for a test.
};

//! Measures the floor from at most `reach_hz` each side. Slopes and humps raise it.
LineLevel measure_line(const Series& series, double reach_hz);

//! Where a line at 0 Hz with zero phase switches on: 0 unless the start is clearly empty.
Index find_onset(const Series& series);

} // namespace gr::farlock::core
