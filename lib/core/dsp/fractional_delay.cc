// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/fractional_delay.h"

#include "core/dsp/lanes.h"

#include <array>
#include <vector>

namespace gr::farlock::core {
namespace {

//! Rows of the table. A straight line between two is off by at most 0.03 % at the band's edge.
constexpr Index fractions = 64;
//! Keeps sin(x) / x from 0 / 0.
constexpr double nudge = 1e-12;
//! Flat within 1 % over nine tenths of the band.
constexpr double kaiser_beta = 3.8;

using Taps = std::array<float, delay_taps>;

//! A sinc under a Kaiser window, for each fraction of a sample.
std::vector<Taps> make_table()
{
    std::vector<Taps> table(fractions + 1);
    for (Index row = 0; row <= fractions; ++row) {
        for (Index tap = 0; tap < delay_taps; ++tap) {
            const double x = real(tap + 1) - 0.5 * delay_taps - real(row) / fractions + nudge;
            const double window = std::sqrt(std::max(1.0 - square(2.0 * x / delay_taps), 0.0));
            table[row][tap] = static_cast<float>(std::sin(pi * x) / (pi * x) *
                                                 std::cyl_bessel_i(0.0, kaiser_beta * window) /
                                                 std::cyl_bessel_i(0.0, kaiser_beta));
        }
    }
    return table;
}

FARLOCK_DISPATCHED void
add_filtered(const Sample* in, const Taps& taps, Ramp gain, Sample* out, Index count)
{
    constexpr Index vectors = 8;
    constexpr Lanes places{ 0.0F, 0.0F, 1.0F, 1.0F, 2.0F, 2.0F, 3.0F, 3.0F };
    Index done = 0;
    for (; done + vectors * lane_samples <= count; done += vectors * lane_samples) {
        std::array<Lanes, vectors> sums{};
        // Taps a whole vector apart share their loads.
#pragma GCC unroll 1
        for (Index lane = 0; lane < lane_samples; ++lane) {
#pragma GCC unroll 16
            for (Index v = 0; v < vectors + delay_taps / lane_samples - 1; ++v) {
                const Lanes samples = load(in + done + lane + v * lane_samples);
#pragma GCC unroll 8
                for (Index group = 0; group < delay_taps / lane_samples; ++group) {
                    if (v >= group && v - group < vectors) {
                        sums[v - group] += samples * taps[lane + group * lane_samples];
                    }
                }
            }
        }
#pragma GCC unroll 8
        for (Index v = 0; v < vectors; ++v) {
            const Index first = done + v * lane_samples;
            const Lanes k = places + static_cast<float>(first);
            store(out + first,
                  load(out + first) + sums[v] * (gain.first.real() + k * gain.step.real()) +
                      swapped(sums[v]) * turn_signs * (gain.first.imag() + k * gain.step.imag()));
        }
    }
    for (; done < count; ++done) {
        Sample sum = 0.0F;
        for (Index tap = 0; tap < delay_taps; ++tap) {
            sum += in[done + tap] * taps[tap];
        }
        out[done] += sum * (gain.first + static_cast<float>(done) * gain.step);
    }
}

} // namespace

void add_interpolated(const Sample* in, double fraction, Ramp gain, Sample* out, Index count)
{
    static const std::vector<Taps> table = make_table();
    const Index row = std::clamp<Index>(floor_index(fraction * fractions), 0, fractions - 1);
    const auto rest = static_cast<float>(fraction * fractions - real(row));
    Taps taps;
    for (Index tap = 0; tap < delay_taps; ++tap) {
        taps[tap] = table[row][tap] + rest * (table[row + 1][tap] - table[row][tap]);
    }
    add_filtered(in, taps, gain, out, count);
}

} // namespace gr::farlock::core
