// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace gr::farlock {

//! The carrier's frequency over time: a ramp, a ramp with jerks, or a table.
struct trajectory_settings {
    double frequency_hz = 0.0;
    double rate_hz_per_s = 0.0;
    double phase_cycles = 0.0;
    //! {duration_s, jerk_hz_per_s2}, one after the other from time 0. Then the rate holds.
    std::vector<std::array<double, 2>> jerk_segments;
    //! {time_s, frequency_hz}, joined by straight lines and added to frequency_hz.
    std::vector<std::array<double, 2>> frequency_table;
};

struct source_settings {
    double sample_rate_hz = 0.0;
    std::string modulation = "carrier"; //!< "carrier", "bpsk" or "pm"
    double symbol_rate_bd = 100.0;
    double subcarrier_hz = 1000.0;     //!< pm: a sine that carries the symbols
    double modulation_index_rad = 1.0; //!< pm
    double cn0_dbhz = 40.0;            //!< of the residual carrier for pm; inf: no noise
    double amplitude = 1.0;            //!< of the whole signal
    double phase_walk_rad2_per_s = 0.0;
    double phase_jitter_rad = 0.0; //!< white, held for one symbol period
    double outliers_per_s = 0.0;   //!< bursts of noise one symbol period long
    double outlier_db = 20.0;      //!< their power over the noise
    //! {start_s, duration_s, depth_db, edge_s}: the level falls and returns over edge_s
    std::vector<std::array<double, 4>> fades;
    double duration_s = 0.0; //!< 0: endless
    std::uint64_t seed = 1;
};

} // namespace gr::farlock
