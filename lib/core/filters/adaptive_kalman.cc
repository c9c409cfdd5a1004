// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/adaptive_kalman.h"

namespace gr::farlock::core {
namespace {

//! Bounds v of eq. 18, or one outlier would overflow lambda^(v - 1).
constexpr double largest_ratio = 16.0;
//! The robust filter raises P from this mean innovation on.
constexpr double drift_sigmas = 3.0;
//! Without noise, eq. 17 would shrink R to nothing.
constexpr double least_adapted_variance_cycles2 = 1e-18;
//! Guarded Sage-Husa keeps R above this share of its theoretical value.
constexpr double least_measurement_share = 1e-3;
//! Keeps b^(k+1) from reaching 0, which marks the first step.
constexpr double least_forgotten = 1e-30;

} // namespace

AdaptiveKalman::AdaptiveKalman(const kalman_settings& settings,
                               const Matrix3& covariance,
                               double ambiguity_cycles)
    : d_settings(settings),
      d_mode(static_cast<Mode>(one_of("mode",
                                      settings.mode,
                                      { "fixed",
                                        "sage-husa",
                                        "sage-husa-printed",
                                        "robust",
                                        "weighted",
                                        "weighted-printed" }))),
      d_ambiguity_cycles(ambiguity_cycles),
      d_covariance(covariance),
      d_factors(covariance),
      d_witness(covariance)
{
    in_range("forgetting_factor", settings.forgetting_factor, 0.5, 0.99999);
    in_range("weight_base", settings.weight_base, 1.0, 2.0);
}

double AdaptiveKalman::least_pivot() const
{
    return (is_weighted() ? d_factors : UdCovariance(d_covariance)).diagonal().minCoeff();
}

void AdaptiveKalman::step(double phase_cycles, double epoch_s, const Noises& noises)
{
    if (d_forgotten == 0.0 || !adapts()) {
        d_measurement = noises.measurement;
        d_process = noises.process;
    }
    const double fading = advance_fading();

    const Vector3 row = mean_phase_row(epoch_s);
    d_innovation = d_weighted_innovation = phase_cycles - row.dot(state) - d_measurement_mean;
    const double sigmas =
        d_innovation / std::sqrt(std::abs(row.dot(d_covariance * row) + d_measurement));
    d_run.add(sigmas);
    if (d_mode == Mode::robust) {
        d_covariance *= resist(sigmas);
    }
    const double predicted_variance = row.dot(d_covariance * row);
    if (d_mode == Mode::weighted) {
        d_witness.observe(row,
                          d_innovation,
                          predicted_variance + d_measurement,
                          d_measurement,
                          d_ambiguity_cycles);
    }
    if (is_weighted()) {
        weigh(predicted_variance);
    }
    const double innovation_variance = predicted_variance + d_measurement;
    d_gain = d_covariance * row / innovation_variance;
    state += d_gain * d_weighted_innovation;

    if (is_weighted()) {
        d_factors.observe(row, d_measurement);
    } else {
        d_covariance -= innovation_variance * d_gain * d_gain.transpose();
    }
    if (adapts()) {
        adapt_process(innovation_variance, fading);
    }
    if (d_mode == Mode::sage_husa || d_mode == Mode::sage_husa_printed) {
        adapt_sage_husa(predicted_variance, fading, noises);
    }
    if (d_mode == Mode::weighted) {
        heed_witness();
    }
    propagate(epoch_s, next_process_noise(noises), noises);
    state += d_process_mean;
}

Matrix3 AdaptiveKalman::next_process_noise(const Noises& noises) const
{
    if (d_mode != Mode::weighted && d_mode != Mode::sage_husa) {
        return d_process;
    }
    return d_process + (d_run.is_in_manoeuvre() ? noises.process : noises.process_floor);
}

//! Returns d = (1 - b) / (1 - b^(k+1)) of eq. 8-11, with the first step as k = 1.
double AdaptiveKalman::advance_fading()
{
    const double b = d_settings.forgetting_factor;
    d_forgotten = std::max((d_forgotten == 0.0 ? b : d_forgotten) * b, least_forgotten);
    return (1.0 - b) / (1.0 - d_forgotten);
}

//! The weighted filter's R and innovation, from v = e^2 / S.
void AdaptiveKalman::weigh(double predicted_variance)
{
    // Motion would raise R, and the weight would then shut it out for good.
    if (d_mode == Mode::weighted && d_run.is_motion()) {
        return;
    }
    const double ratio = square(d_innovation) / (predicted_variance + d_measurement); // eq. 18
    d_measurement *=
        std::pow(d_settings.weight_base, std::min(ratio, largest_ratio) - 1.0); // eq. 17, 19
    d_measurement = std::max(d_measurement, least_adapted_variance_cycles2);
    const bool is_exempt = d_mode == Mode::weighted && d_run.is_in_manoeuvre();
    if (d_settings.innovation_weight && ratio > 1.0 && !is_exempt) {
        d_weighted_innovation /= ratio; // eq. 34
    }
}

//! If what was weighted down proves to have been motion, the filter goes on as if it had taken it.
void AdaptiveKalman::heed_witness()
{
    d_witness.lead -= d_gain * d_weighted_innovation;
    if (d_witness.take_proof()) {
        state += std::exchange(d_witness.lead, Vector3::Zero());
        d_factors = UdCovariance(d_witness.covariance);
        d_run.begin_manoeuvre();
    }
}

void AdaptiveKalman::adapt_process(double innovation_variance, double fading)
{
    Vector3 step = d_gain;
    if (d_run.is_motion() && (d_mode == Mode::weighted || d_mode == Mode::sage_husa)) {
        // Taken for a walk of the phase, a jerk would leave the frequency ever further behind.
        step[0] = 0.0;
    }
    const Matrix3 shape = step * step.transpose();
    if (d_mode == Mode::sage_husa_printed) {
        // Eq. 8 and 9, which come down to q += d K e and Q += d (e^2 - S) K K'.
        d_process_mean += fading * d_gain * d_innovation;
        d_process += fading * (square(d_innovation) - innovation_variance) * shape;
    } else {
        const double bounded =
            std::min(square(d_weighted_innovation), largest_ratio * innovation_variance);
        d_process += fading * (bounded * shape - d_process); // eq. 12
    }
}

/*!
 * The adaptively robust filter. One large innovation is an outlier, and Huber's weight raises R.
 * A run of innovations of one sign is a manoeuvre: returns the factor by which to raise P.
 */
double AdaptiveKalman::resist(double sigmas)
{
    if (!d_run.is_motion()) {
        d_measurement *= std::max(std::abs(sigmas) / InnovationRun::huber_sigmas, 1.0);
    }
    return std::max(d_run.drift_sigmas() / drift_sigmas, 1.0);
}

void AdaptiveKalman::adapt_sage_husa(double predicted_variance, double fading, const Noises& noises)
{
    const double unbiased = d_measurement + fading * (square(d_innovation) - predicted_variance -
                                                      d_measurement); // eq. 11
    if (d_mode == Mode::sage_husa_printed) {
        d_measurement_mean += fading * d_innovation; // eq. 10
        d_measurement = unbiased;
    } else if (!d_run.is_motion()) {
        d_measurement = std::max({ unbiased,
                                   (1.0 - fading) * d_measurement,
                                   least_measurement_share * noises.measurement });
    }
}

void AdaptiveKalman::coast(double epoch_s, const Noises& noises)
{
    propagate(epoch_s, noises.process, noises);
}

void AdaptiveKalman::propagate(double epoch_s, const Matrix3& noise, const Noises& noises)
{
    const Matrix3 step = transition(epoch_s);
    state = step * state;
    if (d_mode == Mode::weighted) {
        d_witness.propagate(step, noises.process);
    }
    if (is_weighted()) {
        d_factors.propagate(step, noise);
        d_covariance = d_factors.matrix();
    } else {
        d_covariance = propagated(d_covariance, step, noise);
    }
}

} // namespace gr::farlock::core
