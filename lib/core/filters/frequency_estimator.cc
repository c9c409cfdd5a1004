// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/frequency_estimator.h"

namespace gr::farlock::core {
namespace {

constexpr double least_coherence = 0.15;
constexpr double most_coherence = 0.9999;
constexpr double level_memory = 200.0;
//! The filter is as quick as the jerk bound asks, or as this much noise allows.
constexpr double tolerated_noise_hz = 1.0;
constexpr double tolerated_noise_cycles = 0.04;
//! Beyond this spread of the angle, linearising the sine fails.
constexpr double widest_angle_cycles = 0.15;

} // namespace

FrequencyEstimator::FrequencyEstimator(const std::string& variant, double max_jerk_hz_per_s2)
    : d_kalman(variant),
      d_max_jerk_hz_per_s2(in_range("max_jerk_hz_per_s2", max_jerk_hz_per_s2, 0.0, 1e7))
{
}

void FrequencyEstimator::start(double sigma_hz, double sigma_hz_per_s, double snr)
{
    d_kalman.state.setZero();
    d_kalman.covariance =
        Vector3{ sigma_hz + 1e-3, sigma_hz_per_s + 1e-3, 0.003 * d_max_jerk_hz_per_s2 + 1e-3 }
            .cwiseAbs2()
            .asDiagonal();
    d_presence.clear();
    d_lag_s = 0.0;
    d_coherence.reset(snr / (1.0 + snr), 4.0);
}

double FrequencyEstimator::follow_levels(Complex aligned, const Product& product, double elapsed_s)
{
    if (std::abs(product.lag_s - d_lag_s) > 0.2 * d_lag_s) {
        d_lag_s = product.lag_s;
        d_power.reset(0.0, 0.0);
        d_coherence.reset(d_coherence.value(), std::min(d_coherence.weight(), 16.0));
        d_recent = d_recent_variance = 0.0;
    }
    d_power.add(product.power, 1.0, level_memory);
    aligned /= d_power.value() + tiny;
    d_coherence.add(aligned.real(), 1.0, level_memory);
    // Long enough to lift the mean product out of its noise.
    const double coherence = std::clamp(d_coherence.value(), least_coherence, 1.0);
    const bool aiming = product.lag_s * sigma_hz() >= widest_angle_cycles;
    const double keep = std::exp(-std::max(aiming ? 0.0 : square(coherence) / 8.0, elapsed_s));
    d_recent = keep * d_recent + aligned;
    d_recent_variance = square(keep) * d_recent_variance + 0.5 * std::norm(aligned);

    // On noise, the real part has a variance of a half.
    const double design = std::clamp(0.7 * coherence, 0.25, 0.5);
    return 2.0 * design * std::clamp(aligned.real(), -2.0, 2.0) - square(design);
}

/*!
 * While the angle may be anywhere, the first noisy products could send the filter the wrong way
 * round. It waits until their mean is clear, and starts from that.
 */
bool FrequencyEstimator::is_still_aiming(double lag_s)
{
    if (lag_s * sigma_hz() < widest_angle_cycles) {
        return false;
    }
    if (std::norm(d_recent) > 7.0 * d_recent_variance) {
        d_kalman.state[0] += angle_cycles(d_recent) / lag_s;
        const double shrink =
            std::sqrt(d_recent_variance / std::norm(d_recent)) / (pi * lag_s * sigma_hz());
        d_kalman.covariance.row(0) *= shrink;
        d_kalman.covariance.col(0) *= shrink;
        d_recent = magnitude(d_recent);
    }
    return true;
}

/*!
 * Far from the carrier the sine flattens, and the filter grows sure of a frequency that it has not
 * reached. The mean of the recent products shows the true error; the covariance is raised to it.
 */
void FrequencyEstimator::reopen_if_wrong(double lag_s)
{
    const double error_cycles = angle_cycles(d_recent);
    const double miss = d_recent.real() > 0.0 ? std::abs(d_recent.imag()) : magnitude(d_recent);
    double& variance = d_kalman.covariance(0, 0);
    if (square(miss) > (sees_signal() ? 12.0 : 6.0) * d_recent_variance) {
        variance = std::max(
            variance, square(std::min(std::abs(error_cycles), 0.8 * widest_angle_cycles) / lag_s));
    }
}

double FrequencyEstimator::add(const Product& product, double elapsed_s)
{
    const double coherence = std::clamp(d_coherence.value(), least_coherence, most_coherence);
    const double variance = 0.5 * (1.0 - square(coherence));
    d_angle_variance_cycles2 = variance / square(two_pi * coherence);

    // A second-order filter of natural frequency w has a variance of sqrt(2) w r, and q = r w^4.
    const double density =
        d_angle_variance_cycles2 * std::max(elapsed_s, 1e-6) / square(product.lag_s);
    const double natural =
        square(std::min(tolerated_noise_hz, tolerated_noise_cycles / product.lag_s)) /
        (std::sqrt(2.0) * density);
    const double jerk =
        std::min(0.02 * square(d_max_jerk_hz_per_s2), density * square(square(natural))) + 1e-9;
    // One derivative up from a phase filter, the same integrals hold.
    d_kalman.predict(elapsed_s, process_noise(Wander{ jerk, jerk }, elapsed_s));

    const double before_hz = d_kalman.state[0];
    const Complex aligned = product.value * phasor(-product.lag_s * before_hz);
    d_innovation_cycles = angle_cycles(aligned);
    const double presence = follow_levels(aligned, product, elapsed_s);
    d_presence.add(presence);
    if (is_still_aiming(product.lag_s)) {
        return presence;
    }
    reopen_if_wrong(product.lag_s);
    d_kalman.update(product.value / (d_power.value() + tiny), coherence, product.lag_s, variance);
    d_recent *= phasor(-product.lag_s * (d_kalman.state[0] - before_hz));
    return presence;
}

Motion FrequencyEstimator::offset(double later_s) const
{
    const Vector3 state = transition(later_s) * d_kalman.state;
    return { 0.0, state[0], state[1] };
}

void FrequencyEstimator::steer(const Motion& correction, double later_s)
{
    d_kalman.state -=
        Vector3{ correction.frequency_after(-later_s), correction.rate_hz_per_s, 0.0 };
}

track_record FrequencyEstimator::status() const
{
    track_record record;
    record.frequency_sigma_hz = sigma_hz();
    record.innovation_cycles = record.weighted_innovation_cycles = d_innovation_cycles;
    record.measurement_variance_cycles2 = d_angle_variance_cycles2;
    report_gain({ 0.0, d_kalman.gain[0], d_kalman.gain[1] }, record);
    return record;
}

} // namespace gr::farlock::core
