// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

namespace gr::farlock {

// One stream item of a solutions port is an array_header, an antenna_solution for each antenna,
// and zeros up to a power of two. Every member is a finite double.

struct array_header {
    double sample = 0.0; //!< the estimates are for this instant, counted in input samples
    double sample_rate_hz = 0.0;
    double interval_s = 0.0;
    double locked = 0.0;         //!< 0: the estimates only coast
    double centroid_hz = 0.0;    //!< of the signal; the phases hold at this frequency
    double max_delay_s = 0.0;    //!< no delay is larger
    double direction_rank = 0.0; //!< how many of the direction's dimensions the array could see
    double direction_x = 0.0;    //!< towards the source
    double direction_y = 0.0;
    double direction_z = 0.0;
    double direction_sigma = 0.0;
    double dc_only = 0.0;    //!< 1: nothing but 0 Hz is common, which may be the receivers' offsets
    double reserved[4] = {}; // NOLINT(modernize-avoid-c-arrays)
};

//! The antenna receives amplitude s(t - delay), turned by the phase at the centroid, and noise.
struct antenna_solution {
    double delay_s = 0.0;
    double delay_variance_s2 = 0.0;
    double phase_cycles = 0.0;
    double phase_variance_cycles2 = 0.0;
    double drift_hz = 0.0;
    double amplitude = 0.0; //!< 0: the signal is not seen here
    double noise_power = 0.0;
    double rejected = 0.0; //!< 1: the delay contradicts the geometry, and is left as measured
};

constexpr int most_antennas = 1022;

constexpr std::size_t solution_size(int antennas)
{
    std::size_t size = sizeof(antenna_solution);
    while (size < sizeof(array_header) + antennas * sizeof(antenna_solution)) {
        size *= 2;
    }
    return size;
}

} // namespace gr::farlock
