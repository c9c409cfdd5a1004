// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>

namespace gr::farlock {

enum class lock_state { none = 0, frequency = 1, phase = 2 };

//! One stream item of a records port. Every member is a finite double.
struct track_record {
    double time_whole_s = 0.0; //!< from the first sample, dropped samples counted
    double time_fraction_s = 0.0;
    double frequency_hz = 0.0;
    double rate_hz_per_s = 0.0;
    double phase_whole_cycles = 0.0;
    double phase_fraction_cycles = 0.0;
    double frequency_sigma_hz = 0.0;
    double phase_sigma_cycles = 0.0;
    double cn0_dbhz = 0.0;
    double lock = 0.0;         //!< a lock_state; without lock the estimates only coast
    double phase_breaks = 0.0; //!< phase is continuous while this count stands still
    double innovation_cycles = 0.0;
    double weighted_innovation_cycles = 0.0;
    double measurement_variance_cycles2 = 0.0;
    double phase_gain = 0.0;
    double frequency_gain_per_s = 0.0;
    double rate_gain_per_s2 = 0.0;
    double phase_bound_cycles = 0.0; //!< guaranteed half-widths, from set-membership filters
    double frequency_bound_hz = 0.0;
    double bound_violations = 0.0;
    double amplitude = 0.0;
    double prn = 0.0; //!< from GPS channels
    double code_phase_chips = 0.0;
    std::array<double, 1> reserved{}; //!< keeps the item size when fields are added
};

} // namespace gr::farlock
