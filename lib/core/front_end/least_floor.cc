// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/front_end/least_floor.h"

#include "core/dsp/loudness.h"

#include <boost/math/special_functions/erf.hpp>
#include <array>

namespace gr::farlock::core {
namespace {

constexpr Index spectrum_bins = 1024;
constexpr double spectrum_period_s = 0.02;
//! A level is the median of so many bins. A line fills 8 of them and so does not count, while the
//! 2.4 kHz of a voice channel at 96 kS/s do.
constexpr Index level_bins = 32;

//! Blackman and Harris's, whose sidelobes are 92 dB down, with an energy of 1.
const std::vector<float>& deep_window()
{
    static const std::vector<float> window = [] {
        constexpr double mean_square = 0.25796;
        std::vector<float> made(spectrum_bins);
        for (Index i = 0; i < spectrum_bins; ++i) {
            const double angle = two_pi * (real(i) + 0.5) / spectrum_bins;
            made[i] = static_cast<float>((0.35875 - 0.48829 * std::cos(angle) +
                                          0.14128 * std::cos(2.0 * angle) -
                                          0.01168 * std::cos(3.0 * angle)) /
                                         std::sqrt(mean_square * spectrum_bins));
        }
        return made;
    }();
    return window;
}

//! Gaussian, of power 1. SplitMix64 of the number picks two of 4096 quantiles.
Sample noise_at(Index number)
{
    constexpr std::uint64_t count = 4096;
    static const auto quantiles = [] {
        std::array<float, count> made{};
        for (std::uint64_t k = 0; k < count; ++k) {
            made[k] = static_cast<float>(
                boost::math::erf_inv((2.0 * static_cast<double>(k) + 1.0) / count - 1.0));
        }
        return made;
    }();
    std::uint64_t bits = static_cast<std::uint64_t>(number) * 0x9e3779b97f4a7c15U;
    bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
    return { quantiles[(bits >> 52U) % count], quantiles[(bits >> 40U) % count] };
}

} // namespace

LeastFloor::LeastFloor(double sample_rate_hz)
    : d_fft(spectrum_bins),
      d_period(std::max(round_index(spectrum_period_s * sample_rate_hz), spectrum_bins))
{
}

void LeastFloor::observe(const Sample* samples, Index count)
{
    while (count > 0) {
        const Index place = d_seen % d_period;
        const bool gathers = place < spectrum_bins;
        const Index run = std::min(count, (gathers ? spectrum_bins : d_period) - place);
        if (gathers) {
            std::transform(samples,
                           samples + run,
                           &deep_window()[place],
                           d_fft.input() + place,
                           std::multiplies<>());
        }
        if (gathers && place + run == spectrum_bins) {
            measure();
        }
        samples += run;
        count -= run;
        d_seen += run;
    }
}

void LeastFloor::measure()
{
    const Sample* bins = d_fft.transform();
    double highest = 0.0;
    double lowest = std::numeric_limits<double>::infinity();
    std::array<float, level_bins> powers{};
    for (Index first = 0; first < spectrum_bins; first += level_bins / 2) {
        for (Index k = 0; k < level_bins; ++k) {
            powers[k] = std::norm(bins[(first + k) % spectrum_bins]);
        }
        const double level = median_of(powers) / std::log(2.0);
        highest = std::max(highest, level);
        lowest = std::min(lowest, level);
    }
    d_lacking = highest / receiver_range - lowest;
}

bool LeastFloor::fill(Sample* samples, Index count, Index number) const
{
    if (d_lacking <= 0.0) {
        return false;
    }
    const auto amplitude = static_cast<float>(std::sqrt(d_lacking));
    for (Index i = 0; i < count; ++i) {
        samples[i] += amplitude * noise_at(number + i);
    }
    return true;
}

} // namespace gr::farlock::core
