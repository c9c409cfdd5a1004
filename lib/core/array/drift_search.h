// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/array/cross_spectra.h"

namespace gr::farlock::core::array {

/*!
 * Moves each antenna to the drift, within `max_drift` of its present one, at which it best matches
 * the sum of the others. A transform over the segments, which must be evenly spaced, tries all
 * drifts at once. Every lag within `reach` is tried with each; a reach of 0 trusts the delays, and
 * also mends a phase that is far off at the alignment's sample.
 */
void search_drifts(Alignment& alignment,
                   const std::vector<const Segment*>& segments,
                   const Spectrum& shape,
                   double max_drift,
                   double reach);

} // namespace gr::farlock::core::array
