// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/mixer.h"

#include <volk/volk.h>
#include <volk/volk_version.h>

// Only VOLK's unaligned kernels are called: results must not depend on where a buffer lies.

namespace gr::farlock::core {
namespace {

constexpr Index longest_run = 2048;
constexpr Index shortest_vector_run = 64;
constexpr double chord_error_rad = 2e-4;

//! Over a short run the chirp is a tone, which VOLK's rotator can make.
void mix_chord(const Motion& per_sample, const Sample* in, Sample* out, Index count)
{
    const Sample step(phasor(-per_sample.frequency_after(0.5 * real(count - 1))));
    Sample phase(phasor(-per_sample.phase_cycles));
    const auto points = static_cast<unsigned>(count);
#if VOLK_VERSION >= 030100
    volk_32fc_s32fc_x2_rotator2_32fc_u(out, in, &step, &phase, points);
#else
    volk_32fc_s32fc_x2_rotator_32fc_u(out, in, step, &phase, points);
#endif
}

void mix_recursively(const Motion& per_sample, const Sample* in, Sample* out, Index count)
{
    Complex phase = phasor(-per_sample.phase_cycles);
    Complex step = phasor(-per_sample.frequency_after(0.5));
    const Complex bend = phasor(-per_sample.rate_hz_per_s);
    for (Index i = 0; i < count; ++i) {
        out[i] = in[i] * Sample(phase);
        phase *= step;
        step *= bend;
    }
}

} // namespace

void mix_down(const Chirp& chirp, Index first, const Sample* in, Sample* out, Index count)
{
    const double bend = chirp.motion.rate_hz_per_s / square(chirp.sample_rate_hz);
    const double chord = 2.0 * std::sqrt(chord_error_rad / (pi * std::abs(bend) + tiny));
    const bool vectorised = chord >= shortest_vector_run && count >= shortest_vector_run;
    const Index run = vectorised ? floor_index(std::min(chord, real(longest_run))) : longest_run;
    for (Index done = 0; done < count; done += run) {
        const Motion start = chirp.at(real(first + done)).motion;
        const Motion per_sample{ start.phase_cycles,
                                 start.frequency_hz / chirp.sample_rate_hz,
                                 bend };
        (vectorised ? mix_chord : mix_recursively)(
            per_sample, in + done, out + done, std::min(run, count - done));
    }
}

Complex sum_samples(const Sample* in, Index count)
{
    Sample sum = 0.0F;
    if (count >= 32) {
        volk_32fc_accumulator_s32fc_u(&sum, in, static_cast<unsigned>(count));
    } else {
        for (Index i = 0; i < count; ++i) {
            sum += in[i];
        }
    }
    return sum;
}

void scrub(Sample* samples, Index count)
{
    auto* values = reinterpret_cast<float*>(samples);
    for (Index i = 0; i < 2 * count; ++i) {
        values[i] = std::abs(values[i]) < 1e12F ? values[i] : 0.0F;
    }
}

} // namespace gr::farlock::core
