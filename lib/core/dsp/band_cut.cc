// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/band_cut.h"

#include "core/dsp/mixer.h"

namespace gr::farlock::core {
namespace {

constexpr Index chunk_samples = 4096;
//! Plain means come down to this multiple of the rate. What they alias into the band is then 30 dB
//! down, and a filter does the rest.
constexpr Index most_filtered_decimation = 10;
//! In values of the result, each side.
constexpr Index filter_reach = 4;

std::vector<float> low_pass(Index decimation)
{
    std::vector<float> taps(2 * filter_reach * decimation + decimation % 2);
    double sum = 0.0;
    for (Index k = 0; k < length(taps); ++k) {
        const double t = (real(k) - 0.5 * real(length(taps) - 1)) / real(decimation);
        const double tap = sinc(t) * (0.54 + 0.46 * std::cos(pi * t / filter_reach));
        taps[k] = static_cast<float>(tap);
        sum += tap;
    }
    for (float& tap : taps) {
        tap /= static_cast<float>(sum);
    }
    return taps;
}

} // namespace

Series cut_band(const SampleView& view,
                const Chirp& chirp,
                Index first,
                Index count,
                double rate_hz,
                Complex dc)
{
    const Index decimation = std::max<Index>(floor_index(chirp.sample_rate_hz / rate_hz), 1);
    const Index summed = (decimation + most_filtered_decimation - 1) / most_filtered_decimation;
    const Index filtered = decimation / summed;
    const std::vector<float> taps = filtered > 1 ? low_pass(filtered) : std::vector<float>{ 1.0F };
    const Index margin = (length(taps) - filtered) / 2;

    const Motion& motion = chirp.motion;
    const bool moves =
        motion.phase_cycles != 0.0 || motion.frequency_hz != 0.0 || motion.rate_hz_per_s != 0.0;
    const Index means = count / summed;
    std::vector<Sample> rough(means + 2 * margin);
    std::vector<Sample> mixed(summed * std::max<Index>(chunk_samples / summed, 1));
    for (Index k = 0; k < means;) {
        const Index run = std::min(length(mixed), (means - k) * summed);
        const Sample* samples = view(first + k * summed, run);
        if (dc != 0.0) {
            std::transform(samples,
                           samples + run,
                           mixed.begin(),
                           [offset = Sample(dc)](Sample value) { return value - offset; });
            samples = mixed.data();
        }
        if (moves) {
            mix_down(chirp, first + k * summed, samples, mixed.data(), run);
            samples = mixed.data();
        }
        for (Index done = 0; done < run; done += summed) {
            rough[margin + k++] = summed == 1
                                      ? samples[done]
                                      : Sample(sum_samples(samples + done, summed) / real(summed));
        }
    }

    const double step = real(summed * filtered);
    Series series{ std::vector<Complex>(means / filtered),
                   (real(first) + 0.5 * (step - 1.0) - chirp.sample) / chirp.sample_rate_hz,
                   step / chirp.sample_rate_hz };
    for (Index k = 0; k < length(series.values); ++k) {
        series.values[k] = filtered == 1 ? Complex(rough[k])
                                         : dot(&rough[k * filtered], taps.data(), length(taps));
    }
    return series;
}

} // namespace gr::farlock::core
