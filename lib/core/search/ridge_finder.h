// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"
#include <vector>

namespace gr::farlock::core {

//! A straight line through a spectrogram that gathers more power than noise would.
struct Ridge {
    double middle_bin = 0.0;
    double drift_bins = 0.0; //!< from the start of the first row to the end of the last
    double excess = 0.0;     //!< power above the floor
    double margin = 0.0;     //!< standard deviations above the gate
};

struct RidgeRequest {
    std::vector<const float*> rows; //!< a power of two of them, and two at least
    Index bins = 0;
    double spectra = 1.0;   //!< independent periodograms in a row
    double max_slope = 0.0; //!< bins a row
    double low_bin = 0.0;   //!< limits on the middle of a line
    double high_bin = 0.0;
    double false_lines = 1.0;     //!< that the gate lets pass
    std::size_t most_ridges = 64; //!< bounds the work of testing them, in a band full of lines
};

/*!
 * Sums rows along every straight line, by a tree that joins the sums of halves (Taylor's), so
 * that the cost grows with the logarithm of the number of rows. Returns ridges, the strongest
 * first. Noise alone gives about one in two calls.
 */
std::vector<Ridge> find_ridges(const RidgeRequest& request);

} // namespace gr::farlock::core
