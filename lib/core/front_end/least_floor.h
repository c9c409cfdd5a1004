// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/fft.h"

namespace gr::farlock::core {

/*!
 * Keeps the floor within a receiver's range of the loudest part of the band, as it is now or lately
 * was. What lies deeper, in a filter's stopband or in near silence, did not come through the
 * antenna.
 *
 * It fills those depths with white noise, so that every later test sees the same floor and keeps
 * its rate of false alarms. The noise is a function of the sample's number. Samples whose floor is
 * within range get none.
 */
class LeastFloor
{
public:
    explicit LeastFloor(double sample_rate_hz);

    //! Sees every sample once, in order, before any noise is added.
    void observe(const Sample* samples, Index count);
    //! For samples of that mean power, the first of which has that number. Returns whether it added
    //! any noise.
    bool fill(Sample* samples, Index count, double power, Index number) const;

private:
    void measure();

    Fft d_fft;
    Index d_period; //!< the samples from one spectrum to the next
    double d_decay; //!< of the loudest level, in that time
    Index d_seen = 0;
    // Each is the power of white noise of that density.
    double d_least = 0.0;
    double d_lowest = 0.0; //!< of the last spectrum
};

} // namespace gr::farlock::core
