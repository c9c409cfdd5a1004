// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/front_end/tiled_spectrum.h"

#include "core/dsp/lanes.h"
#include "core/dsp/parallel.h"

namespace gr::farlock::core {
namespace {

//! From here on, every good size has a whole number of bins in each half of a tile's flat part.
constexpr double fewest_tile_values = 128.0;
//! Of a value in a tile's transform, in additions.
constexpr double tile_cost = 15.0;

FARLOCK_DISPATCHED void
weigh(const Sample* in, Sample mean, const float* window, Sample* __restrict out, Index count)
{
    const auto* from = reinterpret_cast<const float*>(in);
    auto* to = reinterpret_cast<float*>(out);
    for (Index i = 0; i < count; ++i) {
        to[2 * i] = (from[2 * i] - mean.real()) * window[i];
        to[2 * i + 1] = (from[2 * i + 1] - mean.imag()) * window[i];
    }
}

FARLOCK_DISPATCHED void
put_powers(const Sample* bins, float* __restrict out, Index count, bool adds)
{
    const auto* parts = reinterpret_cast<const float*>(bins);
    for (Index i = 0; i < count; ++i) {
        const float power = parts[2 * i] * parts[2 * i] + parts[2 * i + 1] * parts[2 * i + 1];
        out[i] = adds ? out[i] + power : power;
    }
}

} // namespace

Index TiledSpectrum::step_for(const FrontEnd& front, double samples)
{
    Index step = front.widest_step();
    while (step > 1 && samples < fewest_tile_values * real(step)) {
        step /= 2;
    }
    return step;
}

TiledSpectrum::TiledSpectrum(const FrontEnd& front,
                             Index step,
                             std::vector<float> window,
                             Index size,
                             Index first_bin,
                             Index bins)
    : d_front(front),
      d_step(step),
      d_window(std::move(window)),
      d_size(size),
      d_own(step == 1 ? size : size / 8 * 7),
      d_first_bin(first_bin),
      d_bins(bins),
      d_first_tile(floor_index(real(first_bin + d_own / 2) / real(d_own)))
{
}

template <class Take>
void TiledSpectrum::transform(Index first, Index segments, Index hop, const Take& take)
{
    for (Index number = d_first_tile + length(d_tiles);
         number * d_own - d_own / 2 < d_first_bin + d_bins;
         ++number) {
        d_tiles.push_back(d_front.tile(number, d_step));
    }
    const Index width = length(d_window);
    const Index stride = hop / d_step;
    const double values = tile_cost * real(length(d_tiles) * segments * d_size);
    share_among_cores(length(d_tiles), values, [&](Turns& turns) {
        Fft fft(d_size);
        while (const std::optional<Index> place = turns.next()) {
            const Subband& tile = d_tiles[*place];
            const Index centre = (d_first_tile + *place) * d_own;
            const Index low = std::max(centre - d_own / 2, d_first_bin);
            const Index high = std::min(centre - d_own / 2 + d_own, d_first_bin + d_bins);
            const Index middle = std::clamp(centre, low, high);
            const Sample* samples =
                tile.view(tile.value_at(first), (segments - 1) * stride + width);
            const Sample turn(
                phasor(tile.centre_hz / d_front.sample_rate_hz() * real(first - tile.origin)));
            for (Index segment = 0; segment < segments; ++segment, samples += stride) {
                const Complex mean =
                    removes_mean && centre == 0 ? sum_samples(samples, width) / real(width) : 0.0;
                weigh(samples, Sample(mean), d_window.data(), fft.input(), width);
                if (removed) {
                    const double rate_hz = d_front.sample_rate_hz() / real(d_step);
                    mix_down({ rate_hz, 0.0, *removed }, 0, fft.input(), fft.input(), width);
                }
                const Sample* bins = fft.transform();
                if (low < middle) {
                    take(segment,
                         bins + d_size + low - centre,
                         low - d_first_bin,
                         middle - low,
                         turn);
                }
                if (middle < high) {
                    take(
                        segment, bins + middle - centre, middle - d_first_bin, high - middle, turn);
                }
            }
        }
    });
}

void TiledSpectrum::powers(Index first, Index segments, Index hop, float* out)
{
    transform(first,
              segments,
              hop,
              [&](Index segment, const Sample* bins, Index place, Index count, Sample) {
                  put_powers(bins, out + place, count, segment > 0);
              });
}

void TiledSpectrum::amplitudes(Index first, Sample* out)
{
    transform(first, 1, 0, [&](Index, const Sample* bins, Index place, Index count, Sample turn) {
        std::transform(bins, bins + count, out + place, [&](Sample bin) { return bin * turn; });
    });
}

std::vector<float> sine_window(Index size, double scale)
{
    std::vector<float> window(size);
    for (Index i = 0; i < size; ++i) {
        window[i] = static_cast<float>(scale * std::sin(pi * (real(i) + 0.5) / real(size)));
    }
    return window;
}

} // namespace gr::farlock::core
