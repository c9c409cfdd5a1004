// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/loop/integrator.h"

#include "core/dsp/mixer.h"

namespace gr::farlock::core {
namespace {

//! Four slices, the shortest prompt, then last a millisecond at most.
constexpr double least_slice_rate_hz = 4000.0;
//! A slice that straddles a boundary then costs under 0.1 dB.
constexpr double slices_per_symbol = 16.0;
//! Stays in the first-level cache between mixing and summing.
constexpr Index batch_samples = 4096;
constexpr double dc_memory_s = 10.0;
//! Nearer to 0 Hz than this, the carrier itself would be learnt as an offset.
constexpr double dc_guard_hz = 10.0;

Index slice_samples(const SignalModel& signal)
{
    const double rate_hz =
        std::max(least_slice_rate_hz, slices_per_symbol * signal.timing().symbol_rate_bd);
    return std::max<Index>(floor_index(signal.sample_rate_hz / rate_hz), 1);
}

} // namespace

Integrator::Integrator(const SignalModel& signal, const Fix& fix, double first_epoch_s)
    : d_signal(signal),
      d_start(fix.sample),
      d_slice_samples(slice_samples(signal)),
      d_slice_s(real(d_slice_samples) / signal.sample_rate_hz),
      d_prompts(signal.modulation->prompt_maker(d_slice_s, fix.measured)),
      d_boundaries{ d_prompts->first_boundary() }
{
    if (fix.measured && !signal.keep_dc) {
        d_dc = fix.measured->dc_offset;
        d_dc_age_s = fix.measured->dwell_s;
    }
    d_prompts->plan(first_epoch_s, d_boundaries);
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
    d_prompts->observe(&*(d_slices.end() - slices), slices, d_feedback.phase_locked);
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
    const Complex carrier = d_signal.modulation->steady_amplitude(d_feedback.levels);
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

const Epoch& Integrator::close()
{
    const double start = d_boundaries.front();
    d_epoch.start_sample = real(d_start) - 0.5 + start * real(d_slice_samples);
    d_epoch.duration_s = (d_boundaries.back() - start) * d_slice_s;
    d_epoch.prompts.resize(d_boundaries.size() - 1);
    d_epoch.missing = false;
    for (Index k = 0; k < length(d_epoch.prompts); ++k) {
        const double width = d_boundaries[k + 1] - d_boundaries[k];
        Prompt& prompt = d_epoch.prompts[k];
        prompt = d_prompts->cut(d_slices, d_boundaries[k] - real(d_first_slice), width);
        prompt.duration_s = width * d_slice_s;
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
    d_prompts->describe(real(sample - d_start) / real(d_slice_samples), measured);
}

void Integrator::steer(const LoopFeedback& feedback)
{
    d_feedback = feedback;
    // These slices straddle the epoch's end, and were mixed before the correction.
    for (Complex& slice : d_slices) {
        slice *= phasor(-feedback.correction.phase_cycles);
    }
    d_boundaries = { d_boundaries.back() };
    d_prompts->plan(feedback.next_epoch_s, d_boundaries);
}

} // namespace gr::farlock::core
