// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/band_cut.h"
#include "core/signal/fix.h"

namespace gr::farlock::core {

//! What lies beside a residual carrier.
struct PmSidebands {
    Description signal;
    std::optional<Fix> data{}; //!< as BPSK, in the samples that pm_data() makes
    bool is_square = false;    //!< the subcarrier has a square wave's harmonics
};

/*!
 * Phase modulation lies across its carrier, in the imaginary part of the carrier-free samples.
 * Noise and other signals lie in both parts alike. `told` narrows the search, but need not hold.
 */
std::optional<PmSidebands> find_pm_sidebands(const SignalModel& signal,
                                             const SampleView& carrier_free,
                                             Index first,
                                             Index count,
                                             const Description& told);

//! A carrier-free sample with its data in the real part. Data without a subcarrier get the rest as
//! their imaginary part, which shows their noise.
inline Sample pm_data(Sample carrier_free, const std::optional<float>& carrier)
{
    return { carrier_free.imag(), carrier ? carrier_free.real() - *carrier : 0.0F };
}

} // namespace gr::farlock::core
