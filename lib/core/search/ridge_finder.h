// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/search/ridge_rows.h"

namespace gr::farlock::core {

//! A straight line through a spectrogram that gathers more power than noise would.
struct Ridge {
    double middle_bin = 0.0;
    double drift_bins = 0.0; //!< from the start of the first row to the end of the last
    double excess = 0.0;     //!< power above the floor
    double margin = 0.0;     //!< standard deviations above the gate
};

//! One look at the last rows.
struct RidgeRequest {
    Index rows = 4;       //!< a power of two, and four at least
    double low_bin = 0.0; //!< limits on the middle of a line
    double high_bin = 0.0;
    double false_lines = 1.0;     //!< that the gate lets pass
    std::size_t most_ridges = 64; //!< bounds the work of testing them, in a band full of lines
};

/*!
 * The ridges of each look, the strongest first. The looks must differ in length. Noise alone gives
 * about one ridge in two looks.
 *
 * The tree's sums of codes only screen. A peak that passes is summed again in floats, and must then
 * pass a gate over the median of the bins about it.
 */
std::vector<std::vector<Ridge>> find_ridges(const RidgeRows& rows,
                                            const std::vector<RidgeRequest>& requests);

} // namespace gr::farlock::core
