// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/array/alignment.h"

#include <Eigen/Core>

namespace gr::farlock::core::array {

using Spectrum = Eigen::ArrayXf;

//! The sums of this many segments stay in the cache while every antenna passes.
constexpr Index batch_segments = 8;

//! The frequency of each bin of an FFT, in cycles a sample.
Spectrum bin_frequencies(Index bins);

//! Takes a delay, and a phase that holds at the frequency `centroid`, out of a spectrum.
void remove_delay(Sample* bins, Index count, double delay, double phase_cycles, double centroid);

//! Takes out an antenna's delay and phase, and gives its noise unit power. A silent one gets zeros.
Eigen::ArrayXcf unit_steering(const Alignment& alignment, Index i, Index bins);

//! One FFT of every antenna, scaled so that the mean power of the bins is that of the samples.
struct Segment {
    double sample = 0.0;   //!< its middle
    Eigen::ArrayXXcf bins; //!< a column an antenna
};

/*!
 * SUMPLE's correlation: each aligned antenna times the weighted sum of the others. The sum of all
 * is formed once, and an antenna's own part is taken out afterwards, so the cost is linear.
 */
class CrossSpectra
{
public:
    void start(const Alignment& alignment, Index bins);
    void add(const std::vector<const Segment*>& segments);
    //! Turns the sums into means.
    void finish();

    Index segments = 0;
    Eigen::ArrayXXcf cross; //!< with the sum of the others
    Eigen::ArrayXXf power;
    Spectrum sum_power;

private:
    Alignment d_alignment;
    Eigen::ArrayXXcf d_steering;
    Eigen::ArrayXXcf d_sums; //!< a column a segment
};

} // namespace gr::farlock::core::array
