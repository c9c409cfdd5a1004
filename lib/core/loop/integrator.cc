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

Index slice_samples(const SignalModel& signal)
{
    const double rate_hz =
        std::max(least_slice_rate_hz, slices_per_symbol * signal.timing().band_hz);
    return std::max<Index>(floor_index(signal.sample_rate_hz / rate_hz), 1);
}

} // namespace

Integrator::Integrator(const SignalModel& signal,
                       const Fix& fix,
                       double first_epoch_s,
                       const std::vector<double>& spurs_hz)
    : d_signal(signal),
      d_start(fix.sample),
      d_slice_samples(slice_samples(signal)),
      d_slice_s(real(d_slice_samples) / signal.sample_rate_hz),
      d_prompts(signal.modulation->prompt_maker(d_slice_s, fix.measured)),
      d_leveller(signal.sample_rate_hz,
                 d_slice_samples,
                 fix.measured ? fix.measured->loudness : Loudness()),
      d_spurs(signal, fix, d_slice_samples, spurs_hz),
      d_boundaries{ d_prompts->first_boundary() }
{
    d_prompts->plan(first_epoch_s, d_boundaries);
}

Index Integrator::batch_size() const
{
    const Index most = std::max<Index>(batch_samples / d_slice_samples, 1);
    return std::clamp<Index>(needed_slices() - slices_made(), 1, most) * d_slice_samples;
}

bool Integrator::mix(const Chirp& oscillator, const Sample* in, Sample* out)
{
    const Index count = batch_size();
    const Index first_sample = d_start + slices_made() * d_slice_samples;
    mix_down(oscillator, first_sample, in, out, count);
    d_weights.clear();
    for (Sample* slice = out; slice < out + count; slice += d_slice_samples) {
        SumAndEnergy sums = sum_with_energy(slice, d_slice_samples);
        if (is_poisoned(sums.sum) || !std::isfinite(sums.energy)) {
            scrub(slice, d_slice_samples);
            sums = sum_with_energy(slice, d_slice_samples);
        }
        d_slices.push_back(sums.sum / real(d_slice_samples));
        d_weights.push_back(d_leveller.weigh(slice, sums.energy / real(d_slice_samples)));
    }
    const Index slices = length(d_weights);
    Complex* fresh = &*(d_slices.end() - slices);
    d_spurs.apply(fresh, d_weights.data(), gain(), slices, oscillator, first_sample, d_feedback);
    d_prompts->observe(fresh, slices, d_feedback.phase_locked);
    return slices_made() >= needed_slices();
}

const Sample* Integrator::levelled(const Sample* mixed, std::vector<Sample>& room) const
{
    if (std::all_of(d_weights.begin(), d_weights.end(), [](double each) { return each == 1.0; })) {
        return mixed;
    }
    room.resize(length(d_weights) * d_slice_samples);
    for (Index k = 0; k < length(d_weights); ++k) {
        copy_scrubbed(mixed + k * d_slice_samples,
                      &room[k * d_slice_samples],
                      d_slice_samples,
                      static_cast<float>(d_weights[k]));
    }
    return room.data();
}

const Epoch& Integrator::close()
{
    const double start = d_boundaries.front();
    d_epoch.start_sample = real(d_start) - 0.5 + start * real(d_slice_samples);
    d_epoch.duration_s = (d_boundaries.back() - start) * d_slice_s;
    d_epoch.prompts.resize(d_boundaries.size() - 1);
    d_epoch.soft_bits.clear();
    d_epoch.missing = false;
    for (Index k = 0; k < length(d_epoch.prompts); ++k) {
        const double width = d_boundaries[k + 1] - d_boundaries[k];
        Prompt& prompt = d_epoch.prompts[k];
        prompt = d_prompts->cut(
            d_slices, d_boundaries[k] - real(d_first_slice), width, d_epoch.soft_bits);
        prompt.duration_s = width * d_slice_s;
        prompt.time_s = (d_boundaries[k] - start) * d_slice_s + 0.5 * prompt.duration_s;
        d_epoch.missing = d_epoch.missing || prompt.value == 0.0;
    }
    const Index used = std::max<Index>(
        floor_index(d_boundaries.back() - d_prompts->slices_before()) - d_first_slice, 0);
    d_slices.erase(d_slices.begin(), d_slices.begin() + used);
    d_first_slice += used;
    return d_epoch;
}

void Integrator::describe(Index sample, Measurement& measured) const
{
    measured.dc_offset = d_spurs.dc_offset();
    measured.loudness = d_leveller.loudness();
    d_prompts->describe(real(sample - d_start) / real(d_slice_samples), measured);
}

void Integrator::steer(const LoopFeedback& feedback)
{
    d_feedback = feedback;
    // The slices that the next prompts will read were mixed before the correction.
    const Motion first =
        feedback.correction.after((real(d_first_slice) + 0.5 - d_boundaries.back()) * d_slice_s);
    Complex turn = phasor(-first.phase_cycles);
    Complex step = phasor(-first.frequency_after(0.5 * d_slice_s) * d_slice_s);
    const Complex bend = phasor(-first.rate_hz_per_s * square(d_slice_s));
    for (Complex& slice : d_slices) {
        slice *= turn;
        turn *= step;
        step *= bend;
    }
    d_boundaries = { d_boundaries.back() };
    d_prompts->plan(feedback.next_epoch_s, d_boundaries);
}

} // namespace gr::farlock::core
