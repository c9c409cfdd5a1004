// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>

namespace gr::farlock {

struct filter_choice {
    std::string tracker = "auto"; //!< a filter by name, with its default settings
};

struct grid_settings {
    bool coherent = false; //!< pass to a Kalman bank whenever phase can be held, as `receiver` does
};

struct pll_settings {
    double bandwidth_hz = 0.0;     //!< one-sided noise bandwidth; 0: from C/N0
    double fll_bandwidth_hz = 0.0; //!< of the assist while phase is not locked; 0: an eighth of it
};

struct kalman_settings {
    //! "fixed", "sage-husa", "sage-husa-printed", "robust", "weighted" or "weighted-printed"
    std::string mode = "fixed";
    double bandwidth_hz = 0.0; //!< sets the process noise; 0: from the jerk bound and C/N0
    double epoch_s = 0.0;      //!< 0: from C/N0
    double measurement_variance_scale = 1.0; //!< R starts at this times its theoretical value
    double forgetting_factor = 0.98;         //!< b
    double weight_base = 1.05;               //!< lambda
    bool innovation_weight = true;           //!< g, in the weighted modes
};

struct ukf_settings {
    std::string variant = "simplified"; //!< or "full", or "ekf"
    //! Of the loop filter. Left at the paper's 4 Hz, it follows from the jerk bound and C/N0.
    double bandwidth_hz = 4.0;
    double lag_s = 0.0;           //!< of the products; 0: lengthens as the error shrinks
    bool fixed_bandwidth = false; //!< obey 4 Hz too; Python sets it if `bandwidth_hz` is given
};

struct discriminator_settings {
    double lag_s = 0.0; //!< the range is +-1 / (2 lag); 0: 5 ms after a search, else 2.5 ms
};

struct estimator_settings {
    std::string variant = "simplified"; //!< or "full", or "ekf"
    double max_jerk_hz_per_s2 = 1000.0; //!< a bound, the same as the discriminator's
};

struct ekf_settings {
    std::string amplitude_method = "estimated"; //!< or "known", "fixed", "envelope"
    //! For known and fixed. 0: known follows the loop's power meter, and fixed keeps its first
    //! value.
    double amplitude = 0.0;
    double fading_factor = 1.007;                //!< above 1, old samples are forgotten sooner
    double acceleration_density_hz2_per_s = 0.0; //!< 0: from the jerk bound and C/N0
    double epoch_s = 0.0;                        //!< 0: 2 ms, and longer below 27 dB-Hz
    bool rate_aid = true; //!< the filter has no rate state; this follows the rate outside it
};

struct ellipsoid_settings {
    std::string criterion = "trace"; //!< or "log-det"
    double phase_bound_deg = 0.0;    //!< on the measurement noise; 0: 15, and more if C/N0 is low
    double epoch_s = 0.0;            //!< 0: from C/N0 and the jerk bound
};

} // namespace gr::farlock
