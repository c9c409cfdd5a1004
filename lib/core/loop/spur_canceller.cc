// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/loop/spur_canceller.h"

namespace gr::farlock::core {
namespace {

constexpr double dc_memory_s = 10.0;
//! Nearer than this, the carrier itself would be learnt as the line.
constexpr double dc_guard_hz = 10.0;
//! Beyond this gain, a wrong offset does more harm than one that is left in.
constexpr double most_dc_gain = 2.0;

// In the watch's blocks, which are as long as the signal is weak, and in its bins.
constexpr double spur_memory_blocks = 6.0;
constexpr double standing_blocks = 2.0;
//! Among a signal's symbols, a quick notch would take their noise, or catch a line of their own.
constexpr double in_band_slowness = 8.0;
constexpr double spur_guard_bins = 1.0;
constexpr double same_spur_bins = 1.0;

//! A spur is dropped when its SNR over the memory falls to this, which noise alone would give.
constexpr double least_spur_snr = 2.0;
constexpr std::size_t most_spurs = 8;
constexpr double guessed_watch_cn0_hz = 1000.0;
//! A line fitted by least squares moves its end by 4 / n of a new error, and its slope by 6 / n^2.
constexpr double end_gain = 4.0;
constexpr double slope_gain = 6.0;

} // namespace

struct SpurCanceller::Batch {
    Complex* slices;
    const double* weights;
    double gain;
    Index count;
    Chirp oscillator; //!< at the middle of the first slice
    double carrier;   //!< what a slice holds of the signal
};

SpurCanceller::SpurCanceller(const SignalModel& signal,
                             const Fix& fix,
                             Index slice_samples,
                             const std::vector<double>& spurs_hz)
    : d_signal(signal),
      d_slice_samples(slice_samples),
      d_slice_s(real(slice_samples) / signal.sample_rate_hz),
      d_watch(signal,
              d_slice_s,
              SpurWatch::block_s_for(fix.measured ? fix.measured->cn0_hz : guessed_watch_cn0_hz))
{
    if (fix.measured && fix.measured->dc_offset != 0.0 && !signal.keep_dc) {
        d_dc = Line{ { signal.sample_rate_hz, 0.0, {} },
                     fix.measured->dc_offset,
                     fix.measured->dwell_s };
    }
    for (const double frequency_hz : spurs_hz) {
        adopt(frequency_hz, real(fix.sample));
    }
}

bool SpurCanceller::has_spur_at(double frequency_hz) const
{
    const auto is_there = [&](const Line& line) {
        return std::abs(line.tone.motion.frequency_hz - frequency_hz) * d_watch.block_s() <
               same_spur_bins;
    };
    return std::any_of(d_spurs.begin(), d_spurs.end(), is_there) || (d_dc && is_there(*d_dc));
}

void SpurCanceller::adopt(double frequency_hz, double sample)
{
    if (d_spurs.size() < most_spurs && !has_spur_at(frequency_hz)) {
        d_spurs.push_back({ { d_signal.sample_rate_hz, sample, { 0.0, frequency_hz } } });
    }
}

//! A slice holds the line times `scale` and its weight. Returns the change of the amplitude.
Complex SpurCanceller::cancel(Line& line,
                              const Batch& batch,
                              double scale,
                              double guard_hz,
                              double memory_s,
                              double pace) const
{
    const Motion apart = line.tone.at(batch.oscillator.sample).motion - batch.oscillator.motion;
    const double angle = pi * apart.frequency_hz / d_signal.sample_rate_hz + tiny;
    const double droop =
        std::sin(angle * real(d_slice_samples)) / (std::sin(angle) * real(d_slice_samples));
    Complex image = droop * phasor(apart.phase_cycles);
    Complex step = phasor(apart.frequency_after(0.5 * d_slice_s) * d_slice_s);
    const Complex bend = phasor(apart.rate_hz_per_s * square(d_slice_s));
    const bool learns = std::abs(apart.frequency_hz) > guard_hz;
    const Complex before = line.amplitude;
    for (Index k = 0; k < batch.count; ++k, image *= step, step *= bend) {
        Complex& slice = batch.slices[k];
        if (slice == 0.0) {
            continue; // a gap carries no line
        }
        const double weight = batch.weights[k] / batch.gain;
        slice -= line.amplitude * image * (scale * weight);
        if (learns) {
            line.age_s = std::min(line.age_s + d_slice_s, memory_s);
            line.amplitude += (slice - batch.carrier * weight) * std::conj(image) *
                              (weight / scale * std::min(pace * d_slice_s / line.age_s, 1.0));
        }
    }
    return line.amplitude - before;
}

void SpurCanceller::follow_spurs(const Batch& batch, const Levels& levels)
{
    const double block_s = d_watch.block_s();
    const double memory_s = spur_memory_blocks * block_s;
    const double least_power = least_spur_snr * levels.noise_density * end_gain / memory_s;
    for (Line& line : d_spurs) {
        const double apart_hz =
            std::abs(line.tone.motion.frequency_hz - batch.oscillator.motion.frequency_hz);
        const bool is_in_band = apart_hz < d_signal.timing().band_hz;
        // Data have no line at their carrier, and a spur that is left there would take the loop.
        const bool must_learn = d_signal.harmonic() > 1.0 && line.age_s < standing_blocks * block_s;
        const double guard_hz = must_learn ? 0.0 : spur_guard_bins / block_s;
        // An amplitude from a few slices is mostly noise. If it were kept, it would make a line.
        if (line.age_s < block_s && apart_hz <= guard_hz) {
            line = { line.tone };
        }
        const Complex change = cancel(
            line, batch, 1.0, guard_hz, memory_s * (is_in_band ? in_band_slowness : 1.0), end_gain);
        // The amplitude turns at the error of frequency, which is known already from one block.
        const double turn_rad =
            (change * std::conj(line.amplitude)).imag() / (std::norm(line.amplitude) + least_power);
        const double turn_gain =
            slope_gain / end_gain * square(line.age_s) / cube(std::max(line.age_s, block_s));
        line.tone = line.tone.corrected(
            batch.oscillator.sample, { 0.0, std::clamp(turn_rad, -1.0, 1.0) / two_pi * turn_gain });
    }
    d_spurs.erase(std::remove_if(d_spurs.begin(),
                                 d_spurs.end(),
                                 [&](const Line& line) {
                                     return line.age_s >= memory_s &&
                                            std::norm(line.amplitude) < least_power;
                                 }),
                  d_spurs.end());
}

void SpurCanceller::apply(Complex* slices,
                          const double* weights,
                          double gain,
                          Index count,
                          const Chirp& oscillator,
                          Index first_sample,
                          const LoopFeedback& feedback)
{
    std::transform(slices, slices + count, weights, slices, std::multiplies<>());
    const Batch batch{ slices,
                       weights,
                       gain,
                       count,
                       oscillator.at(real(first_sample) + 0.5 * real(d_slice_samples - 1)),
                       feedback.phase_locked
                           ? d_signal.modulation->steady_amplitude(feedback.levels)
                           : 0.0 };
    // So near the carrier the offset cannot be learnt anew, and one that has shared a fall of gain
    // would be put in, and not taken out.
    if (gain > most_dc_gain && std::abs(batch.oscillator.motion.frequency_hz) < dc_guard_hz) {
        d_dc.reset();
    }
    if (d_dc) {
        // The offset is the converter's, so a step of gain leaves it alone. A spur shares the step.
        cancel(*d_dc, batch, gain, dc_guard_hz, dc_memory_s, 1.0);
    }
    follow_spurs(batch, feedback.levels);
    d_watch.add(slices, count, batch.oscillator.motion, feedback.is_sure, d_found_hz);
    for (const double frequency_hz : std::exchange(d_found_hz, {})) {
        adopt(frequency_hz, batch.oscillator.sample);
    }
}

std::vector<double> SpurCanceller::spurs_hz() const
{
    std::vector<double> standing;
    for (const Line& line : d_spurs) {
        if (line.age_s >= standing_blocks * d_watch.block_s()) {
            standing.push_back(line.tone.motion.frequency_hz);
        }
    }
    return standing;
}

} // namespace gr::farlock::core
