// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/front_end/hole_filler.h"

namespace gr::farlock::core {
namespace {

//! Over the median of the bins. Noise passes it once in 250,000 (2^-18).
constexpr float least_line_ratio = 18.0F;
//! 15 dB a pass. Holes that take a tenth of the time put their sidebands 20 dB down, and so stay
//! under the threshold.
constexpr float threshold_step = 0.03F;
constexpr int most_filling_passes = 6;
//! The median of so many bins is good to 6 %.
constexpr Index median_bins = 512;

} // namespace

HoleFiller::Transforms::Transforms(Index frame_samples)
    : forward(Fft::good_size(real(2 * frame_samples))),
      backward(forward.size(), Fft::Way::backward),
      window(2 * frame_samples)
{
    for (Index i = 0; i < length(window); ++i) {
        window[i] =
            static_cast<float>(square(std::sin(pi * (real(i) + 0.5) / real(length(window)))));
    }
}

void HoleFiller::fill(Sample* samples, const float* kept)
{
    if (!d_transforms) {
        d_transforms.emplace(d_frame_samples);
    }
    auto& [forward, backward, window] = *d_transforms;
    const Index size = forward.size();
    const Index side = d_frame_samples / 2;
    samples -= side;
    kept -= side;
    for (Index i = 0; i < length(window); ++i) {
        forward.input()[i] = kept[i] < 1.0F ? 0.0F : samples[i] * window[i];
    }
    d_powers.resize(size);
    const float scale = 1.0F / static_cast<float>(size);
    float threshold = 0.0F;
    for (int pass = 0; pass < most_filling_passes; ++pass) {
        const Sample* bins = forward.transform();
        std::transform(bins, bins + size, d_powers.begin(), [&](Sample bin) {
            return std::norm(bin * scale);
        });
        std::vector<float> some;
        for (Index bin = 0; bin < size; bin += 1 + size / median_bins) {
            some.push_back(d_powers[bin]);
        }
        const float least = least_line_ratio * median_of(some);
        if (pass == 0) {
            threshold = *std::max_element(d_powers.begin(), d_powers.end());
            if (threshold <= least) {
                return;
            }
        }
        const bool is_last = threshold <= least;
        threshold = std::max(threshold_step * threshold, least);
        for (Index bin = 0; bin < size; ++bin) {
            backward.input()[bin] = d_powers[bin] > threshold ? bins[bin] * scale : 0.0F;
        }
        const Sample* lines = backward.transform();
        for (Index i = 0; i < length(window); ++i) {
            forward.input()[i] = kept[i] < 1.0F ? lines[i] : forward.input()[i];
        }
        if (is_last) {
            break;
        }
    }
    for (Index i = side; i < side + d_frame_samples; ++i) {
        samples[i] += forward.input()[i] * ((1.0F - kept[i]) / window[i]);
    }
}

} // namespace gr::farlock::core
