// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/gps/baseband.h"

#include <optional>

namespace gr::farlock::core::gps {

struct Fit {
    Place place;
    Index bit_period = 0; //!< the likeliest period to start a data bit
    double dwell_s = 0.0;
    double amplitude = 0.0; //!< in the baseband's units
    double cn0_hz = 0.0;
    std::vector<float> profile{}; //!< power over the noise at each chip of delay
    Index onset_period = 0;       //!< before it, the dwell does not hold the satellite
};

/*!
 * Fits phase, frequency, rate, data bits and code phase around a coarse place, over its first
 * `periods`. Refuses what noise could do in exp(`log_trials`) tries, and a peak with rivals at
 * other code phases, which is the mark of a tone or of another satellite's leakage.
 */
std::optional<Fit> fit_satellite(const Baseband& baseband,
                                 Index periods,
                                 const Place& coarse,
                                 double max_rate_hz_per_s,
                                 double log_trials);

} // namespace gr::farlock::core::gps
