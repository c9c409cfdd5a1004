// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/array/comparison.h"

#include <optional>

namespace gr::farlock::core::array {

//! Where a signal may be.
struct Bounds {
    Band band;
    double reach = 0.0;
    double max_drift = 0.0; //!< 0: drifts are not searched
};

struct Find {
    Alignment alignment;
    Spectrum shape;
    double significance = 0.0;
    bool owns_dc = false; //!< most of it lies at 0 Hz, which the band leaves out
};

/*!
 * Aligns antennas of which nothing is known. A seed antenna is the first reference; whichever
 * antennas show a peak join the sum, and the stronger sum then finds the rest.
 *
 * Noise can be aligned in this way too, so only every other segment is fitted, and the others must
 * confirm the result. `attempt` chooses the seeds.
 */
std::optional<Find>
search_array(const std::vector<Segment>& segments, const Bounds& bounds, Index attempt);

} // namespace gr::farlock::core::array
