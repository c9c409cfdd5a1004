// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/band_cut.h"

#include "core/dsp/mixer.h"

#include <array>
#include <memory>
#include <numeric>

namespace gr::farlock::core {
namespace {

constexpr Index chunk_samples = 4096;
//! Running means come down to this multiple of the rate, or to half of it. Each of them puts what
//! would alias into the band 24 dB down, and a filter does the rest.
constexpr Index most_filtered_decimation = 10;
constexpr int running_means = 4;
//! Kaiser's formulas, for 90 dB between 0.3 and 0.7 of the rate. The reach is in values of the
//! result, each side.
constexpr double filter_beta = 9.0;
constexpr Index filter_reach = 7;
//! From a subband of this many times the rate, a whole step comes within a quarter of that rate.
constexpr double subband_rates = 3.0;

std::vector<float> normalised(const std::vector<double>& taps)
{
    const double sum = std::accumulate(taps.begin(), taps.end(), 0.0);
    std::vector<float> result(taps.size());
    std::transform(taps.begin(), taps.end(), result.begin(), [&](double tap) { return tap / sum; });
    return result;
}

const std::vector<float>& low_pass(Index decimation)
{
    static const auto filters = [] {
        std::array<std::vector<float>, most_filtered_decimation + 1> made{ { {}, { 1.0F } } };
        for (Index step = 2; step <= most_filtered_decimation; ++step) {
            std::vector<double> taps(2 * filter_reach * step + step % 2);
            for (Index k = 0; k < length(taps); ++k) {
                const double t = (real(k) - 0.5 * real(length(taps) - 1)) / real(step);
                taps[k] = sinc(t) * kaiser_window(t / filter_reach, filter_beta);
            }
            made[step] = normalised(taps);
        }
        return made;
    }();
    return filters[decimation];
}

//! Several running means of that many values, one after the other. For an even number, a last mean
//! of two puts the middle between two values, where that of one plain mean lies.
std::vector<float> spline(Index decimation)
{
    std::vector<double> taps{ 1.0 };
    for (int pass = 0; pass <= running_means; ++pass) {
        const Index width = pass < running_means ? decimation : 2 - decimation % 2;
        taps.resize(length(taps) + width - 1);
        std::partial_sum(taps.begin(), taps.end(), taps.begin());
        for (Index k = length(taps) - 1; k >= width; --k) {
            taps[k] -= taps[k - width];
        }
    }
    return normalised(taps);
}

} // namespace

Chirp Subband::own(const Chirp& chirp) const
{
    const double since = chirp.sample - real(origin);
    const Motion mixer{ wrap_cycles(centre_hz / chirp.sample_rate_hz * since), centre_hz };
    Chirp own{ chirp.sample_rate_hz / real(step), since / real(step), chirp.motion - mixer };
    own.motion.frequency_hz = std::remainder(own.motion.frequency_hz, chirp.sample_rate_hz);
    return own;
}

Subband Subband::without(const SteadyLine& line) const
{
    Chirp mirrored = own(line.tone);
    if (std::abs(mirrored.motion.frequency_hz) > 0.5 * mirrored.sample_rate_hz) {
        return *this;
    }
    mirrored.motion = mirrored.motion * -1.0;
    Subband clean = *this;
    clean.view = [view = view,
                  mirrored,
                  amplitude = static_cast<float>(line.amplitude),
                  rest = std::make_shared<std::vector<Sample>>()](Index first, Index count) {
        rest->assign(count, amplitude);
        mix_down(mirrored, first, rest->data(), rest->data(), count);
        const Sample* samples = view(first, count);
        std::transform(samples, samples + count, rest->begin(), rest->begin(), std::minus<>());
        return rest->data();
    };
    return clean;
}

Series cut_band(const Subbands& subbands,
                const Chirp& chirp,
                Index first,
                Index count,
                double rate_hz,
                Complex dc)
{
    const auto [low_hz, high_hz] =
        std::minmax({ chirp.at(real(first)).motion.frequency_hz,
                      chirp.at(real(first + count)).motion.frequency_hz });
    const double reach_hz = 0.5 * subband_rates * rate_hz;
    Subband subband = subbands(low_hz - reach_hz, high_hz + reach_hz);
    if (dc != 0.0) {
        subband =
            subband.without({ { chirp.sample_rate_hz, 0.0, { angle_cycles(dc) } }, magnitude(dc) });
    }
    const Chirp own = subband.own(chirp);
    const Index start = subband.value_at(first);
    const Index values = count / subband.step;

    const Index decimation = std::max<Index>(floor_index(own.sample_rate_hz / rate_hz), 1);
    const Index summed = (decimation + most_filtered_decimation - 1) / most_filtered_decimation;
    const Index filtered = decimation / summed;
    const std::vector<float> mean = spline(summed);
    const std::vector<float>& taps = low_pass(filtered);
    const Index lead = (length(mean) - summed) / 2;
    const Index margin = (length(taps) - filtered) / 2;

    const Index means = values / summed;
    const Index means_a_chunk = std::max<Index>(chunk_samples / summed, Index{ 4 } * running_means);
    std::vector<Sample> rough(means + 2 * margin);
    std::vector<Sample> mixed(summed == 1 ? 0 : summed * means_a_chunk + length(mean));
    for (Index k = 0; k < means; k += means_a_chunk) {
        const Index made = std::min(means_a_chunk, means - k);
        const Index from = k * summed - lead;
        const Index width = (made - 1) * summed + length(mean);
        const Index skipped = std::max<Index>(-from, 0);
        const Index run = std::min(width, values - from) - skipped;
        Sample* room = summed == 1 ? &rough[margin + k] : mixed.data();
        const Index number = start + from + skipped;
        mix_down(own, number, subband.view(number, run), room + skipped, run);
        std::fill(room + skipped + run, room + width, 0.0F);
        for (Index done = 0; summed > 1 && done < made; ++done) {
            rough[margin + k + done] = Sample(dot(room + done * summed, mean.data(), length(mean)));
        }
    }

    const double middle = 0.5 * real(length(mean) - 1 + summed * (filtered - 1)) - real(lead);
    Series series{ std::vector<Complex>(means / filtered),
                   (real(start) + middle - own.sample) / own.sample_rate_hz,
                   real(summed * filtered) / own.sample_rate_hz };
    for (Index k = 0; k < length(series.values); ++k) {
        series.values[k] = filtered == 1 ? Complex(rough[k])
                                         : dot(&rough[k * filtered], taps.data(), length(taps));
    }
    return series;
}

} // namespace gr::farlock::core
