// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/gps/baseband.h"

namespace gr::farlock::core::gps {

//! The coarse search sums this many periods coherently.
constexpr Index coherent_periods = 5;
//! Half a step off, a sum of 5 ms loses 1.4 dB.
constexpr double doppler_step_hz = 125.0;

struct Candidate {
    Place place;
    double score = 0.0; //!< its power over the mean of all code phases
};

struct DopplerSpan {
    double center_hz = 0.0;
    double reach_hz = 0.0;
};

/*!
 * The best few cells of code phase and Doppler for each PRN, best first. One FFT tries all code
 * phases, and the powers of the blocks in the first `periods` are added.
 */
std::vector<Candidate> search_codes(const Baseband& baseband,
                                    Index periods,
                                    const std::vector<int>& prns,
                                    const DopplerSpan& span);

} // namespace gr::farlock::core::gps
