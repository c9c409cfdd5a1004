// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace gr::farlock {

//! The carrier's frequency over time: a ramp, a ramp with jerks, or a table.
struct trajectory_settings {
    double frequency_hz = 0.0;  //!< at time 0
    double rate_hz_per_s = 0.0; //!< at time 0
    double phase_cycles = 0.0;  //!< at time 0
    //! {duration_s, jerk_hz_per_s2}, one after the other from time 0. Then the rate holds.
    std::vector<std::array<double, 2>> jerk_segments;
    //! {time_s, frequency_hz}, joined by straight lines and added to frequency_hz.
    std::vector<std::array<double, 2>> frequency_table;
};

struct source_settings {
    double sample_rate_hz = 0.0; //!< of the output
    //! "carrier", "cw", "pm", "bpsk", "qpsk", "oqpsk", "gmsk" or "fsk"
    std::string modulation = "carrier";
    double symbol_rate_bd = 100.0;      //!< on one rail
    double subcarrier_hz = 1000.0;      //!< pm: it carries the symbols
    double modulation_index_rad = 1.0;  //!< pm
    double cn0_dbhz = 40.0;             //!< of the residual carrier for pm; inf: no noise
    double amplitude = 1.0;             //!< of the whole signal
    double phase_walk_rad2_per_s = 0.0; //!< how fast the phase wanders
    double phase_jitter_rad = 0.0;      //!< white, held for one symbol period
    double outliers_per_s = 0.0;        //!< bursts of noise one symbol period long
    double outlier_db = 20.0;           //!< their power over the noise
    //! {start_s, duration_s, depth_db, edge_s}: the level falls and returns over edge_s
    std::vector<std::array<double, 4>> fades;
    double duration_s = 0.0; //!< 0: endless
    std::uint64_t seed = 1;  //!< the same one gives the same samples

    double roll_off = 0.0;         //!< PSK: of root-raised-cosine pulses; 0: rectangular ones
    std::vector<double> pattern{}; //!< signs that are sent over and over; empty: random symbols
    //! {start_s, duration_s}: the signal is on in these alone; empty: always
    std::vector<std::array<double, 2>> bursts{};
    //! {frequency_hz, level_db}: steady tones, with their power over the signal's
    std::vector<std::array<double, 2>> spurs{};
    double impulses_per_s = 0.0; //!< evenly spaced, as from the mains
    double impulse_s = 1e-4;     //!< the length of each
    double impulse_db = 40.0;    //!< their power over the noise
    //! {time_s, gain_db}: the receiver's gain from then on, for signal and noise alike
    std::vector<std::array<double, 2>> gains{};

    std::string subcarrier_shape = "sine"; //!< pm: or "square"; "biphase" and "nrz" have none
    double deviation_hz = 0.0;             //!< fsk: of either tone; 0: half the symbol rate
    double gaussian_bt = 0.5;              //!< gmsk and fsk: of their filter; 0: none
    double words_per_minute = 20.0;        //!< cw
    //! Of alternating symbols, at the start of the signal or of each burst.
    double preamble_s = 0.0;
};

} // namespace gr::farlock
