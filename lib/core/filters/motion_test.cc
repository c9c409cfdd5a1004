// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/motion_test.h"

namespace gr::farlock::core {
namespace {

//! Noise passes this e^2 / S twice running, with one sign, in one step of 290.
constexpr double pair_ratio = 3.0;
//! The memory n of the mean innovation, whose deviation is then 1 / sqrt(2 n - 1). A longer one
//! sees a gentler manoeuvre, but later.
constexpr double drift_steps = 16.0;
// The drifts that start a manoeuvre and prolong it. Lower ones cost accuracy on a calm signal.
constexpr double starting_sigmas = 4.5;
constexpr double prolonging_sigmas = 2.0;
//! Three memories of the drift, so that it has time to show again.
constexpr int manoeuvre_steps = 48;

//! Innovations are scored by Student's density. Fewer degrees give an outlier less say, and see a
//! jerk later.
constexpr double student_degrees = 8.0;
//! A calm signal gives this much, in nats, with a chance of exp(-7) a try.
constexpr double proof_nats = 7.0;

double log_density(double innovation, double variance)
{
    return -0.5 *
           (std::log(variance) + (student_degrees + 1.0) *
                                     std::log1p(square(innovation) / (student_degrees * variance)));
}

} // namespace

void InnovationRun::add(double sigmas)
{
    d_is_pair = sigmas * d_last_sigmas > 0.0 &&
                std::min(square(sigmas), square(d_last_sigmas)) > pair_ratio;
    d_last_sigmas = sigmas;
    d_drift += (std::clamp(sigmas, -huber_sigmas, huber_sigmas) - d_drift) / drift_steps;
    if (drift_sigmas() > (is_in_manoeuvre() ? prolonging_sigmas : starting_sigmas)) {
        begin_manoeuvre();
    } else if (is_in_manoeuvre()) {
        --d_manoeuvre_steps;
    }
}

void InnovationRun::begin_manoeuvre() { d_manoeuvre_steps = manoeuvre_steps; }

bool InnovationRun::is_motion() const
{
    return d_is_pair || (is_in_manoeuvre() && drift_sigmas() > prolonging_sigmas);
}

double InnovationRun::drift_sigmas() const
{
    return std::abs(d_drift) * std::sqrt(2.0 * drift_steps - 1.0);
}

void WideWitness::observe(
    const Vector3& row, double innovation, double variance, double noise, double ambiguity_cycles)
{
    const double own = std::remainder(innovation - row.dot(lead), ambiguity_cycles);
    const double own_variance = row.dot(covariance * row) + noise;
    d_nats =
        std::max(d_nats + log_density(own, own_variance) - log_density(innovation, variance), 0.0);
    const Vector3 gain = covariance * row / own_variance;
    lead += gain * own;
    covariance -= own_variance * gain * gain.transpose();
}

void WideWitness::propagate(const Matrix3& step, const Matrix3& noise)
{
    lead = step * lead;
    covariance = propagated(covariance, step, noise);
}

bool WideWitness::take_proof()
{
    const bool is_proved = d_nats >= proof_nats;
    d_nats = is_proved ? 0.0 : d_nats;
    return is_proved;
}

} // namespace gr::farlock::core
