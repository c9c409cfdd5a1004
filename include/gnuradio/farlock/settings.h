// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>
#include <vector>

namespace gr::farlock {

//! What is known of the signal. The dynamics are bounds, not expectations.
struct signal_settings {
    double sample_rate_hz = 0.0; //!< of the samples at this block
    //! "auto", "carrier", "cw", "pm", "bpsk", "qpsk", "oqpsk", "gmsk" or "fsk"
    std::string modulation = "carrier";
    double symbol_rate_bd = 100.0;      //!< nominal: the real clock may be 0.5 % off; 0: find it
    double max_rate_hz_per_s = 1000.0;  //!< the fastest change of frequency
    double max_jerk_hz_per_s2 = 1000.0; //!< the fastest change of that rate
    bool keep_dc = false;               //!< treat a steady line at 0 Hz as a signal
    bool live = false; //!< the source cannot wait, so a search that falls behind skips ahead
    double subcarrier_hz = 0.0; //!< of "pm"; 0: find it
    double deviation_hz = 0.0;  //!< of either tone of "fsk" from their middle; 0: find it
};

//! Where a search looks, and how sure it must be.
struct search_settings {
    double center_hz = 0.0;                //!< of the span, from the middle of the band
    double span_hz = 0.0;                  //!< 0: the whole band
    double false_alarm_probability = 1e-6; //!< in one second of noise
    double max_dwell_s = 0.0;              //!< 0: chosen from the signal settings
    std::vector<double> spurs_hz{}; //!< the station's own lines, each to 0.1 Hz, and 16 at most
};

//! Where a tracker looks until a hand-over tag tells it better.
struct start_settings {
    double start_frequency_hz = 0.0;     //!< from the middle of the band
    double start_rate_hz_per_s = 0.0;    //!< how fast it is expected to change
    double start_uncertainty_hz = 250.0; //!< how far the frequency may be off
    bool pull_in = true; //!< refine the start by a narrow search before closing the loop
};

struct output_settings {
    double interval_s = 0.1; //!< between track records
    bool smooth = false;     //!< add a backward pass, which makes records up to 18 s late
};

} // namespace gr::farlock
