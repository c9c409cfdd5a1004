// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::farlock {

//! What is known of a GPS L1 C/A input. The dynamics are bounds, not expectations.
struct gps_settings {
    double sample_rate_hz = 0.0;        //!< of the samples at this block
    double if_hz = 0.0;                 //!< where L1 lies in the samples
    double max_rate_hz_per_s = 1000.0;  //!< the fastest change of a Doppler shift
    double max_jerk_hz_per_s2 = 4000.0; //!< the fastest change of that rate
    bool live = false; //!< the source cannot wait, so a search that falls behind skips ahead
};

struct gps_search_settings {
    std::vector<int> prns;        //!< empty: 1 to 32
    bool real_input = false;      //!< the input port carries floats
    double max_doppler_hz = 10e3; //!< the search reaches this far each side
    double max_dwell_s = 0.2;     //!< the longest look of the search
    double repeat_s = 10.0;       //!< between searches; 0: only at the start and on request
    double false_alarm_probability = 1e-4; //!< in one search
};

struct gps_channel_settings {
    int prn = 1; //!< the satellite that is followed
};

//! The lists have one entry a satellite, or one for all.
struct gps_source_settings {
    double sample_rate_hz = 0.0;            //!< of the samples at this block
    double if_hz = 0.0;                     //!< where L1 lies in the samples
    bool real_samples = false;              //!< the imaginary part is zero
    std::vector<int> prns{ 1 };             //!< the satellites that are sent
    std::vector<double> cn0s_dbhz{ 45.0 };  //!< their levels
    std::vector<double> dopplers_hz{ 0.0 }; //!< at time 0
    //! At time 0, from the start of a subframe. Empty: drawn from the seed.
    std::vector<double> code_phases_chips;
    //! How much of the trajectory each sees: the cosine of its angle to the motion.
    std::vector<double> motion_shares{ 1.0 };
    double duration_s = 0.0; //!< 0: endless
    std::uint64_t seed = 1;  //!< the same one gives the same samples
    //! {frequency_hz, level_db, rate_hz_per_s, start_s, stop_s}, of which the last three are
    //! optional. The frequency is that in the samples at time 0, and the level is over all the
    //! noise.
    std::vector<std::vector<double>> tones{};
};

} // namespace gr::farlock
