// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>

namespace gr::farlock {

struct filter_choice {
    std::string tracker = "auto"; //!< a filter by name, with its default settings
};

struct pll_settings {
    double bandwidth_hz = 0.0;     //!< one-sided noise bandwidth; 0: from C/N0
    double fll_bandwidth_hz = 0.0; //!< of the assist while phase is not locked; 0: an eighth of it
};

struct kalman_settings {
    //! "fixed", "sage-husa", "sage-husa-printed", "robust" or "weighted"
    std::string mode = "fixed";
    double bandwidth_hz = 0.0; //!< sets the process noise; 0: from the jerk bound and C/N0
    double epoch_s = 0.0;      //!< 0: from C/N0
    double measurement_variance_scale = 1.0; //!< R starts at this times its theoretical value
    double forgetting_factor = 0.98;         //!< b
    double weight_base = 1.05;               //!< lambda
    bool innovation_weight = true;           //!< g, in the weighted mode
};

} // namespace gr::farlock
