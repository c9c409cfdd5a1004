// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/chirp.h"
#include <vector>

namespace gr::farlock::core {

//! Evenly spaced complex values. Times count from the middle of the dwell.
struct Series {
    std::vector<Complex> values;
    double first_time_s = 0.0;
    double step_s = 1.0;

    double time_s(Index k) const { return first_time_s + real(k) * step_s; }
    double duration_s() const { return real(length(values)) * step_s; }
    Complex mean() const;
    Series from(Index first) const;
    Series without(const Motion& motion) const;
};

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
};

//! Measures the floor from at most `reach_hz` each side. Slopes and humps raise it.
LineLevel measure_line(const Series& series, double reach_hz);

//! Where a line at 0 Hz with zero phase switches on: 0 unless the start is clearly empty.
Index find_onset(const Series& series);

} // namespace gr::farlock::core
