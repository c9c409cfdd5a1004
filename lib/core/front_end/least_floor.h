// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/fft.h"

namespace gr::farlock::core {

/*!
 * Keeps the floor within a receiver's range of the loudest part of the band.
 *
 * It fills what lies deeper with white noise, so that every later test sees the same floor and
 * keeps its rate of false alarms. The noise is a function of the sample's number. Samples whose
 * floor is within range get none.
 */
class LeastFloor
{
public:
    explicit LeastFloor(double sample_rate_hz);

    //! Sees every sample once, in order, before any noise is added.
    void observe(const Sample* samples, Index count);
    //! The first of the samples has that number. Returns whether it added any noise.
    bool fill(Sample* samples, Index count, Index number) const;

private:
    void measure();

    Fft d_fft;
    Index d_period; //!< the samples from one spectrum to the next
    Index d_seen = 0;
    double d_lacking = 0.0; //!< the power of the noise that is added
};

} // namespace gr::farlock::core
