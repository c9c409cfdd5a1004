// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/array/filter_bank.h"

#include "core/dsp/mixer.h"

namespace gr::farlock::core::array {
namespace {

//! Kaiser's formula gives sidelobes of -72 dB.
constexpr double kaiser_beta = 7.0;
//! The sinc's width, in bins. A tone midway between two bins then gives each about half its power.
constexpr double passband_bins = 1.2;

} // namespace

FilterBank::FilterBank(Index bins, Index antennas)
    : d_taps(bins, blocks), d_blocks(bins, blocks * antennas)
{
    for (Index tap = 0; tap < bins * blocks; ++tap) {
        const double place = (real(tap) + 0.5) / real(bins) - 0.5 * blocks;
        const double window = std::sqrt(1.0 - square(2.0 * place / blocks));
        d_taps(tap) = static_cast<float>(std::sin(pi * passband_bins * place) / place *
                                         std::cyl_bessel_i(0.0, kaiser_beta * window));
    }
    // With equal sums in all branches, a constant stays in bin 0 alone.
    d_taps.colwise() /= Spectrum(d_taps.rowwise().sum());
    d_taps /= std::sqrt(d_taps.square().sum());
}

bool FilterBank::add(const std::vector<const Sample*>& antennas)
{
    for (Index i = 0; i < length(antennas); ++i) {
        copy_scrubbed(antennas[i], &d_blocks(0, i * blocks + d_added % blocks), d_blocks.rows());
    }
    return ++d_added >= blocks;
}

void FilterBank::fold(Index antenna, Sample* out) const
{
    Eigen::Map<Eigen::ArrayXcf> sum(out, d_blocks.rows());
    sum.setZero();
    for (Index block = 0; block < blocks; ++block) {
        sum += d_blocks.col(antenna * blocks + (d_added + block) % blocks) * d_taps.col(block);
    }
}

} // namespace gr::farlock::core::array
