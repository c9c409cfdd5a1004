// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/mixer.h"

#include "core/dsp/lanes.h"

#include <array>

// Results must not depend on where a buffer lies, so no kernel looks at alignment.

namespace gr::farlock::core {
namespace {

//! The recurrence starts again from the closed form this often, so that rounding cannot build up.
constexpr Index longest_run = 4096;
constexpr Index table_vectors = 8;
constexpr Index table_samples = table_vectors * lane_samples;
//! The phase error that the table may make, which puts its spurs 74 dB down.
constexpr double table_error_rad = 2e-4;
// The start of a copy is prefetched, a cache line at a time.
constexpr Index prefetched_samples = 1024;
constexpr Index cache_line_samples = 8;

//! The oscillator at every `stride` samples, by recurrence.
struct Turning {
    Complex phase;
    Complex step;
    Complex bend;

    Turning(const Motion& per_sample, double stride)
        : phase(phasor(-per_sample.phase_cycles)),
          step(phasor(-per_sample.frequency_after(0.5 * stride) * stride)),
          bend(phasor(-per_sample.rate_hz_per_s * square(stride)))
    {
    }

    FARLOCK_INLINE Sample next()
    {
        const Sample value(phase);
        phase *= step;
        step *= bend;
        return value;
    }
};

/*!
 * The chirp is followed from one block of samples to the next. Within a block it is the tone of
 * the middle of the run, from a table, so nothing in the inner loop waits for a recurrence.
 */
FARLOCK_DISPATCHED void
mix_by_table(const Motion& per_sample, const Sample* in, Sample* out, Index count)
{
    const Complex step = phasor(-per_sample.frequency_after(0.5 * real(count)));
    std::array<Sample, table_samples> tone;
    std::array<Complex, lane_samples> powers{ 1.0, step, step * step, step * step * step };
    const Complex stride = powers[2] * powers[2];
    std::array<Lanes, table_vectors> cosines;
    std::array<Lanes, table_vectors> sines;
    for (Index v = 0; v < table_vectors; ++v) {
        for (Index lane = 0; lane < lane_samples; ++lane) {
            tone[v * lane_samples + lane] = Sample(powers[lane]);
            powers[lane] *= stride;
        }
    }
    for (Index v = 0; v < table_vectors; ++v) {
        const Lanes both = load(&tone[v * lane_samples]);
        cosines[v] = __builtin_shufflevector(both, both, 0, 0, 2, 2, 4, 4, 6, 6);
        sines[v] = __builtin_shufflevector(both, both, 1, 1, 3, 3, 5, 5, 7, 7) * turn_signs;
    }
    Turning blocks(per_sample, table_samples);
    Index done = 0;
    for (; done + table_samples <= count; done += table_samples) {
        const Sample phase = blocks.next();
        const Lanes sine = turn_signs * phase.imag();
        for (Index v = 0; v < table_vectors; ++v) {
            const Lanes samples = load(in + done + v * lane_samples);
            const Lanes turned = samples * cosines[v] + swapped(samples) * sines[v];
            store(out + done + v * lane_samples, turned * phase.real() + swapped(turned) * sine);
        }
    }
    const Sample phase = blocks.next();
    for (Index i = 0; done + i < count; ++i) {
        out[done + i] = in[done + i] * tone[i] * phase;
    }
}

void mix_recursively(const Motion& per_sample, const Sample* in, Sample* out, Index count)
{
    Turning oscillator(per_sample, 1.0);
    for (Index i = 0; i < count; ++i) {
        out[i] = in[i] * oscillator.next();
    }
}

} // namespace

void mix_down(const Chirp& chirp, Index first, const Sample* in, Sample* out, Index count)
{
    const double bend = chirp.motion.rate_hz_per_s / square(chirp.sample_rate_hz);
    // At the ends of a run of n samples the table's tone is off by bend * n / 2 cycles a sample.
    // Over one block that makes pi * bend * n * table_samples radians.
    const double table_holds = table_error_rad / (pi * table_samples * std::abs(bend) + tiny);
    const bool vectorised = std::min(table_holds, real(count)) >= 2 * table_samples;
    const Index run =
        vectorised
            ? floor_index(std::min(table_holds, real(longest_run)) / table_samples) * table_samples
            : longest_run;
    for (Index done = 0; done < count; done += run) {
        const Motion start = chirp.at(real(first + done)).motion;
        const Motion per_sample{ start.phase_cycles,
                                 start.frequency_hz / chirp.sample_rate_hz,
                                 bend };
        (vectorised ? mix_by_table : mix_recursively)(
            per_sample, in + done, out + done, std::min(run, count - done));
    }
}

FARLOCK_DISPATCHED Complex sum_samples(const Sample* in, Index count)
{
    std::array<Lanes, 4> sums{};
    Index i = 0;
    for (; i + 4 * lane_samples <= count; i += 4 * lane_samples) {
        for (Index k = 0; k < 4; ++k) {
            sums[k] += load(in + i + k * lane_samples);
        }
    }
    Sample sum = total((sums[0] + sums[1]) + (sums[2] + sums[3]));
    for (; i < count; ++i) {
        sum += in[i];
    }
    return sum;
}

FARLOCK_DISPATCHED SumAndEnergy sum_with_energy(const Sample* in, Index count)
{
    std::array<Lanes, 4> sums{};
    std::array<Lanes, 4> squares{};
    Index i = 0;
    for (; i + 4 * lane_samples <= count; i += 4 * lane_samples) {
        for (Index k = 0; k < 4; ++k) {
            const Lanes samples = load(in + i + k * lane_samples);
            sums[k] += samples;
            squares[k] += samples * samples;
        }
    }
    Sample sum = total((sums[0] + sums[1]) + (sums[2] + sums[3]));
    const Sample parts = total((squares[0] + squares[1]) + (squares[2] + squares[3]));
    float energy = parts.real() + parts.imag();
    for (; i < count; ++i) {
        sum += in[i];
        energy += std::norm(in[i]);
    }
    return { sum, energy };
}

// VOLK has this kernel, but its unaligned AVX version crashes on unaligned buffers in 2.5.
FARLOCK_DISPATCHED Complex dot(const Sample* in, const float* weights, Index count)
{
    std::array<Lanes, 4> sums{};
    Index i = 0;
    for (; i + 4 * lane_samples <= count; i += 4 * lane_samples) {
        for (Index k = 0; k < 4; k += 2) {
            const Lanes eight = load(weights + i + k * lane_samples);
            sums[k] += load(in + i + k * lane_samples) *
                       __builtin_shufflevector(eight, eight, 0, 0, 1, 1, 2, 2, 3, 3);
            sums[k + 1] += load(in + i + (k + 1) * lane_samples) *
                           __builtin_shufflevector(eight, eight, 4, 4, 5, 5, 6, 6, 7, 7);
        }
    }
    Sample sum = total((sums[0] + sums[1]) + (sums[2] + sums[3]));
    for (; i < count; ++i) {
        sum += in[i] * weights[i];
    }
    return sum;
}

FARLOCK_DISPATCHED void copy_scrubbed(const Sample* in, Sample* out, Index count, float gain)
{
    const auto* from = reinterpret_cast<const float*>(in);
    auto* to = reinterpret_cast<float*>(out);
    // The hardware's own prefetch starts anew on every page, which short copies never get past.
    for (Index i = 0; i < std::min<Index>(count, prefetched_samples); i += cache_line_samples) {
        __builtin_prefetch(in + i);
    }
#ifndef __clang__
#pragma GCC ivdep // in and out are the same or apart
#endif
    for (Index i = 0; i < 2 * count; ++i) {
        to[i] = (std::abs(from[i]) < static_cast<float>(largest_sample) ? from[i] : 0.0F) * gain;
    }
}

} // namespace gr::farlock::core
