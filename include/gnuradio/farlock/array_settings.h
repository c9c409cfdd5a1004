// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <vector>

namespace gr::farlock {

//! In metres: east, north and up, or any other right-handed axes.
using positions = std::vector<std::array<double, 3>>;

struct array_settings {
    double sample_rate_hz = 0.0; //!< of the samples at this block
    int antennas = 2;            //!< 2 to 1022
};

struct correlator_settings {
    double max_delay_s = 0.0; //!< between any two antennas; 0: 64 samples
    double interval_s = 0.0;  //!< between solutions; 0: from the signal's strength and steadiness
    bool keep_dc = false;     //!< correlate what lies at 0 Hz even if there is another signal
    bool live = false;        //!< the source cannot wait, so a search that falls behind skips ahead
    double center_hz = 0.0;   //!< of the span
    double span_hz = 0.0;     //!< the wanted signal lies within it; 0: the whole band
    double max_drift_hz = 0.0;     //!< between any two antennas' frequencies; 0: it is not searched
    bool null_interferers = false; //!< hold on to the signal that was found when others appear
};

struct geometry_settings {
    positions positions_m;              //!< one for each antenna
    std::vector<double> cable_delays_s; //!< known; empty: none
    int dimensions = 3;                 //!< 2 ignores the third coordinate
    bool common_offset = true;          //!< off: the delays count from the origin
    double position_sigma_m = 0.0;      //!< how far the positions and cables may be off
    double reject_sigmas = 5.0;         //!< 0: no antenna is rejected
};

struct delay_filter_settings {
    int antennas = 2;        //!< 2 to 1022
    double carrier_hz = 0.0; //!< the radio frequency at 0 Hz; 0: phases do not aid the delays
};

struct combiner_settings {
    int antennas = 2;              //!< 2 to 1022
    bool null_interferers = false; //!< weights for the best ratio to noise and interference
};

//! The lists have one entry an antenna, one for all, or none for zeros.
struct array_source_settings {
    positions positions_m{ { 0.0, 0.0, 0.0 }, { 100.0, 0.0, 0.0 } }; //!< one for each antenna
    double carrier_hz = 2e9;               //!< the radio frequency at 0 Hz
    double azimuth_deg = 60.0;             //!< from north through east
    double elevation_deg = 45.0;           //!< above the horizon
    double azimuth_rate_deg_per_s = 0.0;   //!< how fast the source moves
    double elevation_rate_deg_per_s = 0.0; //!< how fast it rises
    std::vector<double> gains_db;          //!< of the signal
    std::vector<double> noises_db;         //!< of the noise
    std::vector<double> cable_delays_s;    //!< added to those of the geometry
    std::vector<double> phase_drifts_hz;   //!< the converters' errors in frequency
    double antenna_walk_rad2_per_s = 0.0;  //!< how fast each antenna's phase wanders
    int first_antenna = 0;     //!< sources with one seed and other antennas form one array
    double start_time_s = 0.0; //!< told by rx_time tags
};

} // namespace gr::farlock
