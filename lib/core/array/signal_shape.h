// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/array/band.h"

namespace gr::farlock::core::array {

//! A spectrum that is only known with noise.
struct NoisySpectrum {
    Spectrum value;
    Spectrum variance;
    double segments = 0.0;

    //! A running mean in which `other` has this share.
    void blend(const NoisySpectrum& other, double share);
};

/*!
 * The part of the spectrum that stands out of its noise, with a mean of 1, or all zeros. Single
 * bins are taken first and then ever wider blocks of the rest, so it serves lines and wide bands.
 */
Spectrum significant_shape(const NoisySpectrum& spectrum, const Band& band);

//! The shape of the noise that the antennas have in common, without narrow signals. Its mean is 1.
Spectrum floor_shape(const Spectrum& pooled_power, const Band& band);

//! The median of a spectrum's bins within the band.
float median_within(const Spectrum& spectrum, const Band& band);

//! The antennas' power spectra, each with a mean of 1, averaged. Returns how many were not silent.
Index pool_powers(const CrossSpectra& spectra, Spectrum& pooled);

} // namespace gr::farlock::core::array
