// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/array/comparison.h"

#include <optional>

namespace gr::farlock::core::array {

struct Find {
    Alignment alignment;
    Spectrum shape;
    double power = 0.0; //!< of the signal, as a share of each antenna's total, summed
    double significance = 0.0;
};

/*!
 * Aligns antennas of which nothing is known. A seed antenna is the first reference; whichever
 * antennas show a peak join the sum, and the stronger sum then finds the rest.
 *
 * Noise can be aligned in this way too, so only every other segment is fitted, and the others must
 * confirm the result. `attempt` chooses the seeds.
 */
std::optional<Find>
search_array(const std::vector<Segment>& segments, double reach, bool with_dc, Index attempt);

} // namespace gr::farlock::core::array
