// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/array/cross_spectra.h"

// Lowers interferers to the level of the noise, bin by bin, so that the correlator sees the wanted
// signal as if it were alone. Only the bins in which `mask` is above 0 are changed.
namespace gr::farlock::core::array {

/*!
 * Takes out what does not come from the direction of `wanted`, whose spectrum is `shape`. Returns a
 * mask of the bins that held an interferer.
 */
Spectrum whiten_beside(const Alignment& wanted,
                       const Spectrum& shape,
                       const Spectrum& mask,
                       const std::vector<Segment*>& segments);

//! Takes out what comes from the direction of `unwanted`.
void whiten_along(const Alignment& unwanted,
                  const Spectrum& mask,
                  const std::vector<Segment*>& segments);

} // namespace gr::farlock::core::array
