// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/front_end/tone_remover.h"

#include "core/dsp/mixer.h"

namespace gr::farlock::core {
namespace {

//! A craft at 10 Hz/s crosses the notch within the search's shortest look.
constexpr double tone_memory_s = 2.0;

} // namespace

ToneRemover::ToneRemover(double sample_rate_hz,
                         Index cell_samples,
                         const std::vector<double>& tones_hz)
    : d_cell_samples(cell_samples),
      d_most_cells(tone_memory_s * sample_rate_hz / real(cell_samples))
{
    for (const double frequency_hz : tones_hz) {
        d_tones.push_back({ { sample_rate_hz, 0.0, { 0.0, frequency_hz } } });
    }
}

void ToneRemover::apply(Sample* samples, Index first, Index count)
{
    for (Tone& tone : d_tones) {
        Chirp back = tone.oscillator;
        back.motion = back.motion * -1.0;
        mix_down(tone.oscillator, first, samples, samples, count);
        subtract_at_0_hz(tone, samples, count);
        mix_down(back, first, samples, samples, count);
    }
}

void ToneRemover::subtract_at_0_hz(Tone& tone, Sample* samples, Index count) const
{
    if (tone.cells == 0.0) {
        tone.amplitude = sum_samples(samples, count) / real(count);
        tone.cells = real(count / d_cell_samples);
    }
    for (Sample* cell = samples; cell != samples + count; cell += d_cell_samples) {
        const Complex sum = sum_samples(cell, d_cell_samples);
        if (sum == 0.0) {
            continue; // a gap carries no tone
        }
        tone.amplitude += tone.step;
        std::transform(cell, cell + d_cell_samples, cell, [&](Sample value) {
            return value - Sample(tone.amplitude);
        });
        // The gains of a recursive fit of a line to n values.
        const double n = tone.cells = std::min(tone.cells + 1.0, d_most_cells);
        const Complex error = (sum / real(d_cell_samples) - tone.amplitude) / (n * (n + 1.0));
        tone.amplitude += (4.0 * n - 2.0) * error;
        tone.step += 6.0 * error;
    }
}

} // namespace gr::farlock::core
