// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/pll_filter.h"

namespace gr::farlock::core {
namespace {

//! A slip mends itself in less time than this.
constexpr double assist_after_s = 0.5;
//! Bandwidth times epoch: the most that is stable with a margin, the most by default, and the aim.
constexpr double stable_bandwidth_epochs = 0.25;
constexpr double default_bandwidth_epochs = 0.1;
constexpr double usual_bandwidth_epochs = 0.08;
//! Follows 2,000 Hz/s^2 within a fiftieth of a cycle. More would only add noise.
constexpr double widest_default_hz = 40.0;
constexpr double guessed_bandwidth_hz = 10.0;
constexpr double narrowest_default_hz = 0.1;
constexpr double longest_pll_epoch_s = 0.1;

//! The usual third-order coefficients, for which the analogue bandwidth is 0.7845 w.
Vector3 loop_gain(double natural_rad_per_s, double epoch_s)
{
    const double w = natural_rad_per_s;
    return epoch_s * Vector3{ 2.4 * w, 1.1 * w * w, cube(w) };
}

//! Solves the Lyapunov equation of the closed loop by doubling.
Matrix3 noise_gain(const Vector3& gain, double epoch_s)
{
    Matrix3 step = transition(epoch_s) - gain * mean_phase_row(epoch_s).transpose();
    Matrix3 covariance = gain * gain.transpose();
    for (int doubling = 0; doubling < 30; ++doubling) {
        covariance += step * covariance * step.transpose();
        step *= step;
    }
    return covariance;
}

} // namespace

PllFilter::PllFilter(const SignalModel& signal, const pll_settings& settings)
    : d_signal(signal), d_settings(settings)
{
    if (signal.timing().longest_pause_s > 0.0) {
        refuse(signal, "it has no model of the motion with which to coast across key-up");
    }
    const double widest_hz = stable_bandwidth_epochs * signal.timing().fastest_prompts_hz;
    zero_or_in_range("bandwidth_hz", settings.bandwidth_hz, 0.01, widest_hz);
    zero_or_in_range("fll_bandwidth_hz", settings.fll_bandwidth_hz, 1e-3, widest_hz);
}

void PllFilter::start(const Fix& fix)
{
    d_bandwidth_hz = d_settings.bandwidth_hz;
    if (d_bandwidth_hz == 0.0) {
        const double widest_hz = std::min(
            widest_default_hz, default_bandwidth_epochs * d_signal.timing().fastest_prompts_hz);
        d_bandwidth_hz = std::clamp(fix.measured ? safe_bandwidth_hz(d_signal, fix.measured->cn0_hz)
                                                 : guessed_bandwidth_hz,
                                    narrowest_default_hz,
                                    widest_hz);
    }
    d_designed_s = 0.0;
    d_left_cycles.reset();
    d_unlocked_s = fix.measured ? 0.0 : assist_after_s;
}

double PllFilter::epoch_s(const Levels& /*levels*/) const
{
    return std::min(usual_bandwidth_epochs / d_bandwidth_hz, longest_pll_epoch_s);
}

void PllFilter::design(double epoch_s)
{
    d_designed_s = epoch_s;
    double low = 0.0;
    double high = 1.5 * d_bandwidth_hz;
    const Vector3 row = mean_phase_row(epoch_s);
    for (int halving = 0; halving < 20; ++halving) {
        const double natural = 0.5 * (low + high);
        d_gain = loop_gain(natural, epoch_s);
        d_noise_gain = noise_gain(d_gain, epoch_s);
        const double bandwidth_hz = row.dot(d_noise_gain * row) / (2.0 * epoch_s);
        (bandwidth_hz < d_bandwidth_hz ? low : high) = natural;
    }
}

FilterOutput PllFilter::update(const Epoch& epoch)
{
    if (std::abs(epoch.duration_s - d_designed_s) > d_signal.timing().epoch_jitter * d_designed_s) {
        design(epoch.duration_s);
    }
    const double error_cycles = measure_phase_cycles(d_signal, epoch);
    Vector3 correction = d_gain * error_cycles;

    d_unlocked_s = epoch.phase_locked ? 0.0 : d_unlocked_s + epoch.duration_s;
    if (d_unlocked_s >= assist_after_s && d_left_cycles && !epoch.missing) {
        const double harmonic = d_signal.harmonic();
        const double turn_cycles =
            wrap_cycles(harmonic * (error_cycles - *d_left_cycles)) / harmonic;
        const double natural = (d_settings.fll_bandwidth_hz > 0.0 ? d_settings.fll_bandwidth_hz
                                                                  : d_bandwidth_hz / 8.0) /
                               second_order_bandwidth;
        correction += Vector3{ 0.0, std::sqrt(2.0) * natural, square(natural) } * turn_cycles;
    }
    d_left_cycles = error_cycles - correction[0];

    FilterOutput output{ to_motion(correction), {} };
    const double variance =
        phase_variance_cycles2(d_signal, epoch.levels.cn0_hz(), epoch.duration_s);
    report_sigmas(d_noise_gain * variance, output.record);
    report_gain(d_gain, output.record);
    output.record.innovation_cycles = output.record.weighted_innovation_cycles = error_cycles;
    output.record.measurement_variance_cycles2 = variance;
    return output;
}

} // namespace gr::farlock::core
