// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/hindsight/phase_smoother.h"

#include "core/loop/track_log.h"
#include <Eigen/Cholesky>

namespace gr::farlock::core {
namespace {

//! A filter learns of a manoeuvre late, so its process noise is spread back in time.
constexpr double wander_decay_s = 0.03;

// Where the smoother starts anew, nothing is known but that the loop was near the carrier. The
// phase may be anywhere; the others need only be wide against what a few epochs tell.
constexpr double vague_phase_cycles = 0.3;
constexpr double vague_frequency_hz = 5.0;
constexpr double vague_rate_hz_per_s = 1.0;
constexpr double vague_share_of_max_rate = 0.1;

//! Below this variance, which is an SNR of 10 dB, the arctangent is nearly linear.
constexpr double linear_variance_rad2 = 0.05;

Matrix3 vague(const SignalModel& signal)
{
    const double rate_hz_per_s =
        vague_rate_hz_per_s + vague_share_of_max_rate * signal.max_rate_hz_per_s;
    return Vector3{ vague_phase_cycles, vague_frequency_hz, rate_hz_per_s }
        .cwiseAbs2()
        .asDiagonal();
}

/*!
 * The epoch's phase, as the filter's estimate plus an error. On a strong signal the error is the
 * likelihood's angle. On a weak one an arctangent is not linear, so it is the variance times the
 * slope of the log-likelihood at the estimate.
 */
double seen_phase_cycles(const SignalModel& signal,
                         const Epoch& epoch,
                         double estimate_cycles,
                         double variance_cycles2)
{
    const double harmonic = signal.harmonic();
    const Complex likelihood = epoch.likelihood * phasor(-harmonic * estimate_cycles);
    const bool strong = variance_cycles2 * square(two_pi * harmonic) < linear_variance_rad2;
    return estimate_cycles + (strong ? angle_cycles(likelihood) / harmonic
                                     : variance_cycles2 * two_pi * harmonic * likelihood.imag());
}

} // namespace

Smoothed::Smoothed(const SignalModel& signal, std::unique_ptr<CarrierFilter> filter)
    : d_signal(signal), d_filter(std::move(filter))
{
}

void Smoothed::start(const Fix& fix)
{
    d_filter->start(fix);
    d_steps.clear();
}

FilterOutput Smoothed::update(const Epoch& epoch)
{
    const FilterOutput output = d_filter->update(epoch);
    const double t = epoch.duration_s;
    const double cn0_hz = epoch.levels.cn0_hz();
    const double variance = phase_variance_cycles2(d_signal, cn0_hz, t);
    const double phase_cycles =
        seen_phase_cycles(d_signal, epoch, output.correction.phase_after(-0.5 * t), variance);
    const double bandwidth_hz =
        std::min(stated_bandwidth_hz(d_signal, t), safe_bandwidth_hz(d_signal, cn0_hz));
    d_steps.push_back({ epoch.start_sample / d_signal.sample_rate_hz,
                        t,
                        epoch.oscillator,
                        to_vector(output.correction),
                        phase_cycles,
                        epoch.missing ? 0.0 : variance,
                        output.wander.value_or(Wander{
                            jerk_density_for(bandwidth_hz, d_signal.effective_cn0_hz(cn0_hz)) }),
                        output.holds_phase && !d_steps.empty() });
    return output;
}

void Smoothed::spread_wander()
{
    for (Index k = length(d_steps) - 2; k >= 0; --k) {
        const double decay = std::exp(-d_steps[k].duration_s / wander_decay_s);
        const Wander& later = d_steps[k + 1].wander;
        Wander& wander = d_steps[k].wander;
        wander = { std::max(wander.jerk, decay * later.jerk),
                   std::max(wander.rate, decay * later.rate),
                   std::max(wander.frequency, decay * later.frequency) };
    }
}

void Smoothed::pass_forward()
{
    for (Index k = 0; k < length(d_steps); ++k) {
        Step& step = d_steps[k];
        if (!step.follows_on) {
            step.predicted_covariance = vague(d_signal);
        } else if (k > 0) { // the first keeps its prediction from the last pass
            const Step& last = d_steps[k - 1];
            const Matrix3 move = transition(last.duration_s);
            step.predicted = move * last.state - last.correction;
            step.predicted_covariance = move * last.covariance * move.transpose() +
                                        process_noise(last.wander, last.duration_s);
        }
        const Vector3 row = mean_phase_row(step.duration_s);
        const Vector3 cross = step.predicted_covariance * row;
        const Vector3 gain = step.variance > 0.0 ? Vector3(cross / (row.dot(cross) + step.variance))
                                                 : Vector3::Zero();
        step.state = step.predicted + gain * (step.phase_cycles - row.dot(step.predicted));
        const Matrix3 reduced = step.predicted_covariance - gain * cross.transpose();
        step.covariance = 0.5 * (reduced + reduced.transpose());
    }
}

void Smoothed::pass_backward()
{
    for (Index k = length(d_steps) - 2; k >= 0; --k) {
        Step& step = d_steps[k];
        const Step& next = d_steps[k + 1];
        if (next.follows_on) {
            const Matrix3 gain = next.predicted_covariance.ldlt()
                                     .solve(transition(step.duration_s) * step.covariance)
                                     .transpose();
            step.state += gain * (next.state - next.predicted);
            step.covariance +=
                gain * (next.covariance - next.predicted_covariance) * gain.transpose();
        }
    }
}

//! The row keeps its count of cycles: its phase moves by at most half of one.
void Smoothed::revise_row(const Step& step, track_record& row)
{
    const double time_s = time_of(row);
    const Motion carrier = (step.oscillator + to_motion(step.state)).after(time_s - step.start_s);
    const double phase_cycles =
        row.phase_fraction_cycles + wrap_cycles(carrier.phase_cycles - row.phase_fraction_cycles);
    row.phase_whole_cycles += std::floor(phase_cycles);
    row.phase_fraction_cycles = phase_cycles - std::floor(phase_cycles);
    row.frequency_hz = carrier.frequency_hz;
    row.rate_hz_per_s = carrier.rate_hz_per_s;
    report_sigmas(step.covariance, row);
}

void Smoothed::revise(Rows first, Rows end)
{
    if (tracks_phase() && !d_steps.empty()) {
        spread_wander();
        pass_forward();
        pass_backward();
        auto step = d_steps.begin();
        for (auto row = first; row != end; ++row) {
            const double time_s = time_of(*row);
            while (time_s > step->start_s + step->duration_s && step + 1 != d_steps.end()) {
                ++step;
            }
            if (step->state.allFinite() && step->covariance.allFinite() &&
                (step->follows_on || step == d_steps.begin())) {
                revise_row(*step, *row);
            }
        }
    }
    d_filter->revise(first, end);
}

void Smoothed::forget_before(double time_s)
{
    // A step can be the first only once a forward pass has given it a prediction.
    while (d_steps.size() > 1 && d_steps[1].start_s < time_s &&
           d_steps[1].predicted_covariance(0, 0) > 0.0) {
        d_steps.pop_front();
    }
    if (!tracks_phase()) {
        d_steps.clear();
    }
    d_filter->forget_before(time_s);
}

} // namespace gr::farlock::core
