// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/array/signal_shape.h"

namespace gr::farlock::core::array {
namespace {

//! The floor is the median of each block. More blocks follow a slope better, and wide signals too.
constexpr Index floor_blocks = 16;
//! Keeps the floor's mean above zero when all antennas are silent.
constexpr float least_floor = 1e-9F;
// A block of n products stands out from standing_sigmas + block_tail_sigmas / sqrt(n) deviations
// on. Gaussian noise passes the first in one block of 30,000; means of few products have longer
// tails.
constexpr double standing_sigmas = 4.0;
constexpr double block_tail_sigmas = 5.0;

} // namespace

void NoisySpectrum::blend(const NoisySpectrum& other, double share)
{
    if (segments == 0.0) {
        *this = other;
        return;
    }
    const auto fresh = static_cast<float>(share);
    value = (1.0F - fresh) * value + fresh * other.value;
    variance = (1.0F - fresh) * (1.0F - fresh) * variance + fresh * fresh * other.variance;
    segments = 1.0 / (square(1.0 - share) / segments + square(share) / other.segments);
}

Spectrum significant_shape(const NoisySpectrum& spectrum, const Band& band)
{
    const Index bins = spectrum.value.size();
    // Sums over the bins that no finer block has taken, which halve in number at each level.
    Spectrum values = spectrum.value * band.mask();
    Spectrum variances = spectrum.variance * band.mask();
    Spectrum counts = band.mask();
    Spectrum shape = Spectrum::Zero(bins);
    for (Index width = 1; width <= bins; width *= 2) {
        for (Index block = 0; block < bins / width; ++block) {
            if (width > 1) {
                for (Spectrum* sums : { &values, &variances, &counts }) {
                    (*sums)[block] = (*sums)[2 * block] + (*sums)[2 * block + 1];
                }
            }
            const double sigmas =
                standing_sigmas +
                block_tail_sigmas / std::sqrt(spectrum.segments * std::max(counts[block], 1.0F));
            if (values[block] > 0.0F && square(values[block]) > square(sigmas) * variances[block]) {
                auto part = shape.segment(block * width, width);
                part = (part > 0.0F).select(part, values[block] / counts[block]);
                values[block] = variances[block] = counts[block] = 0.0F;
            }
        }
    }
    shape *= band.mask();
    return shape.mean() > 0.0F ? Spectrum(shape / shape.mean()) : shape;
}

float median_within(const Spectrum& spectrum, const Band& band)
{
    std::vector<float> values;
    for (Index bin = 0; bin < spectrum.size(); ++bin) {
        if (band.mask()[bin] > 0.0F || (bin == 0 && band.lacks_dc())) {
            values.push_back(spectrum[bin]);
        }
    }
    return median_of(values);
}

Spectrum floor_shape(const Spectrum& pooled_power, const Band& band)
{
    Spectrum floor = pooled_power;
    if (band.mask().sum() + 1.0F < static_cast<float>(floor.size())) {
        floor = (band.mask() > 0.0F).select(floor, median_within(floor, band));
    }
    const Index width = floor.size() / floor_blocks;
    for (Index block = 0; block < floor_blocks; ++block) {
        float* first = floor.data() + block * width;
        std::fill_n(first, width, median_of(first, first + width) + least_floor);
    }
    return floor / floor.mean();
}

Index pool_powers(const CrossSpectra& spectra, Spectrum& pooled)
{
    pooled.setZero(spectra.power.rows());
    Index live = 0;
    for (Index i = 0; i < spectra.power.cols(); ++i) {
        if (const float total = spectra.power.col(i).mean();
            total > static_cast<float>(silent_power)) {
            pooled += spectra.power.col(i) / total;
            ++live;
        }
    }
    pooled /= static_cast<float>(std::max<Index>(live, 1));
    return live;
}

} // namespace gr::farlock::core::array
