// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/loop/integrator.h"

#include "core/dsp/fractional_sum.h"
#include "core/dsp/mixer.h"

namespace gr::farlock::core {
namespace {

constexpr double least_slice_rate_hz = 4000.0;
constexpr double slices_per_symbol = 16.0;
constexpr Index batch_samples = 4096;
constexpr double dc_memory_s = 10.0;
//! Nearer to 0 Hz than this, the carrier itself would be learnt as an offset.
constexpr double dc_guard_hz = 10.0;

Index slice_samples(const SignalModel& signal)
{
    const double rate_hz = std::max(least_slice_rate_hz,
                                    signal.bpsk ? slices_per_symbol * signal.symbol_rate_bd : 0.0);
    return std::max<Index>(floor_index(signal.sample_rate_hz / rate_hz), 1);
}

} // namespace

Integrator::Integrator(const SignalModel& signal, const Fix& fix)
    : d_signal(signal),
      d_start(fix.sample),
      d_slice_samples(slice_samples(signal)),
      d_slice_s(real(d_slice_samples) / signal.sample_rate_hz),
      d_boundaries{ 0.0 }
{
    const auto& measured = fix.measured;
    if (signal.bpsk) {
        d_clock.emplace(1.0 / (signal.symbol_rate_bd * d_slice_s));
        if (measured && measured->symbol_rate_bd > 0.0) {
            d_boundaries = { measured->symbol_delay_s / d_slice_s };
            d_clock->prime(d_boundaries[0],
                           1.0 / (measured->symbol_rate_bd * d_slice_s),
                           measured->dwell_s * signal.symbol_rate_bd,
                           measured->cn0_hz / signal.symbol_rate_bd);
        }
    }
    if (measured && !signal.keep_dc) {
        d_dc = measured->dc_offset;
        d_dc_age_s = measured->dwell_s;
    }
}

void Integrator::plan(double epoch_s)
{
    d_boundaries = { d_boundaries.back() };
    if (!d_clock) {
        d_boundaries.push_back(d_boundaries[0] +
                               4.0 * std::max(std::round(0.25 * epoch_s / d_slice_s), 1.0));
        return;
    }
    const Index symbols = std::max<Index>(round_index(epoch_s * d_signal.symbol_rate_bd), 1);
    for (Index k = 0; k < symbols; ++k) {
        d_boundaries.push_back(d_clock->boundary_near(d_boundaries.back() + d_clock->period()));
    }
}

Index Integrator::batch_size() const
{
    const Index most = std::max<Index>(batch_samples / d_slice_samples, 1);
    return std::clamp<Index>(ceil_index(d_boundaries.back()) - slices_made(), 1, most) *
           d_slice_samples;
}

bool Integrator::mix(const Chirp& oscillator, const Sample* in, Sample* out)
{
    const Index count = batch_size();
    const Index first_sample = d_start + slices_made() * d_slice_samples;
    mix_down(oscillator, first_sample, in, out, count);
    for (Index done = 0; done < count; done += d_slice_samples) {
        Complex sum = sum_samples(out + done, d_slice_samples);
        if (is_poisoned(sum)) {
            scrub(out + done, d_slice_samples);
            sum = sum_samples(out + done, d_slice_samples);
        }
        d_slices.push_back(sum / real(d_slice_samples));
    }
    const Index slices = count / d_slice_samples;
    if (d_dc != 0.0) {
        cancel_dc(oscillator, first_sample, slices);
    }
    if (d_clock) {
        std::for_each(d_slices.end() - slices, d_slices.end(), [this](Complex slice) {
            // In phase lock, the imaginary part is only noise.
            d_clock->add(d_epoch.phase_locked ? slice.real() : slice);
        });
    }
    return real(slices_made()) >= d_boundaries.back();
}

//! Subtracts the DC offset as it appears after the mixer, and follows it by least mean squares.
void Integrator::cancel_dc(const Chirp& oscillator, Index first_sample, Index count)
{
    const Motion motion =
        oscillator.at(real(first_sample) + 0.5 * real(d_slice_samples - 1)).motion;
    const double angle = pi * motion.frequency_hz / d_signal.sample_rate_hz + tiny;
    const double gain =
        std::sin(angle * real(d_slice_samples)) / (std::sin(angle) * real(d_slice_samples));
    const bool learn = std::abs(motion.frequency_hz) > dc_guard_hz;
    const Complex carrier =
        d_clock || d_epoch.prompts.empty() ? 0.0 : std::sqrt(d_epoch.levels.signal_power);
    for (Index k = 0; k < count; ++k) {
        Complex& slice = *(d_slices.end() - count + k);
        if (slice == 0.0) {
            continue; // a gap carries no offset
        }
        const Complex image = gain * phasor(-motion.phase_after(real(k) * d_slice_s));
        slice -= d_dc * image;
        if (learn) {
            d_dc_age_s = std::min(d_dc_age_s + d_slice_s, dc_memory_s);
            d_dc += (slice - carrier) * std::conj(image) * (d_slice_s / d_dc_age_s);
        }
    }
}

Epoch& Integrator::close()
{
    const double start = d_boundaries.front();
    d_epoch.start_sample = real(d_start) - 0.5 + start * real(d_slice_samples);
    d_epoch.duration_s = (d_boundaries.back() - start) * d_slice_s;
    d_epoch.prompts.resize(d_boundaries.size() - 1);
    d_epoch.missing = false;
    for (Index k = 0; k < length(d_epoch.prompts); ++k) {
        Prompt& prompt = d_epoch.prompts[k];
        const double from = d_boundaries[k] - real(d_first_slice);
        const double quarter = 0.25 * (d_boundaries[k + 1] - d_boundaries[k]);
        prompt.value = 0.0;
        for (int q = 0; q < 4; ++q) {
            prompt.quarters[q] =
                fractional_sum(d_slices, from + q * quarter, from + (q + 1) * quarter) / quarter;
            prompt.value += 0.25 * prompt.quarters[q];
        }
        prompt.duration_s = 4.0 * quarter * d_slice_s;
        prompt.time_s = (d_boundaries[k] - start) * d_slice_s + 0.5 * prompt.duration_s;
        d_epoch.missing = d_epoch.missing || prompt.value == 0.0;
    }
    const Index used = floor_index(d_boundaries.back()) - d_first_slice;
    d_slices.erase(d_slices.begin(), d_slices.begin() + used);
    d_first_slice += used;
    return d_epoch;
}

void Integrator::describe(Index sample, Measurement& measured) const
{
    measured.dc_offset = d_dc;
    if (d_clock) {
        const double now = real(sample - d_start) / real(d_slice_samples);
        measured.symbol_rate_bd = 1.0 / (d_clock->period() * d_slice_s);
        measured.symbol_delay_s =
            (d_clock->boundary_near(now + 0.5 * d_clock->period()) - now) * d_slice_s;
    }
}

void Integrator::turn(double phase_cycles)
{
    for (Complex& slice : d_slices) {
        slice *= phasor(-phase_cycles);
    }
}

} // namespace gr::farlock::core
