// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/loop/carrier_filter.h"
#include <Eigen/Core>

// The model that the phase filters share. The state is phase, frequency and rate, in cycles, Hz
// and Hz/s, at the start of an epoch.

namespace gr::farlock::core {

using Vector3 = Eigen::Vector3d;
using Matrix3 = Eigen::Matrix3d;

inline Motion to_motion(const Vector3& state) { return { state[0], state[1], state[2] }; }
inline Vector3 to_vector(const Motion& motion)
{
    return { motion.phase_cycles, motion.frequency_hz, motion.rate_hz_per_s };
}

//! The noise bandwidth of a second-order loop with a damping of 0.7, over its natural frequency.
constexpr double second_order_bandwidth = 0.53;

Matrix3 transition(double time_s);

//! An epoch shows the mean of the phase (song2015, eq. 2).
inline Vector3 mean_phase_row(double epoch_s)
{
    return { 1.0, epoch_s / 2.0, square(epoch_s) / 6.0 };
}

//! What the noises add to the covariance over `time_s`.
Matrix3 process_noise(const Wander& wander, double time_s);

//! The jerk density at which a Kalman filter settles on this noise bandwidth.
double jerk_density_for(double bandwidth_hz, double effective_cn0_hz);

//! The widest loop whose thermal jitter makes slips rare.
double safe_bandwidth_hz(const SignalModel& signal, double cn0_hz);

//! The loop that follows a jerk within a fiftieth of a cycle: the error is jerk / w^3.
inline double jerk_bandwidth_hz(double jerk_hz_per_s2)
{
    return std::cbrt(50.0 * jerk_hz_per_s2) / 1.2;
}

//! That loop for the stated jerk, as far as its epochs allow.
double stated_bandwidth_hz(const SignalModel& signal, double epoch_s);

Matrix3 initial_covariance(const SignalModel& signal, const Fix& fix);

//! The variance of a phase measured over `duration_s`, squaring loss included.
double phase_variance_cycles2(const SignalModel& signal, double cn0_hz, double duration_s);

//! The arctangent discriminator, over the phases that the data leave apart.
inline double measure_phase_cycles(const SignalModel& signal, const Epoch& epoch)
{
    return angle_cycles(epoch.likelihood) / signal.harmonic();
}

//! An epoch long enough that the arctangent is nearly linear, and no longer.
double discriminator_epoch_s(const SignalModel& signal, double cn0_hz);

void report_sigmas(const Matrix3& covariance, track_record& record);
void report_gain(const Vector3& gain, track_record& record);

} // namespace gr::farlock::core
