// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/amplitude_ekf.h"

#include <Eigen/LU>

namespace gr::farlock::core {

void AmplitudeEkf::predict(double time_s,
                           double fading_factor,
                           double acceleration_density_hz2_per_s,
                           double amplitude_variance)
{
    Matrix3 step = Matrix3::Identity();
    step(1, 2) = time_s;
    Matrix3 noise = Matrix3::Zero();
    noise(0, 0) = amplitude_variance;
    noise.bottomRightCorner<2, 2>() =
        process_noise(Wander{ 0.0, acceleration_density_hz2_per_s }, time_s).topLeftCorner<2, 2>();
    state = step * state;
    covariance = square(fading_factor) * step * covariance * step.transpose() + noise;
}

void AmplitudeEkf::set_amplitude(double amplitude)
{
    state[0] = amplitude;
    covariance.row(0).setZero();
    covariance.col(0).setZero();
}

void AmplitudeEkf::update(Complex prompt, double variance)
{
    // Turning the observation by the predicted phase makes the Jacobian of eq. 11 diagonal.
    const Complex aligned = prompt * phasor(-state[1]);
    const Eigen::Matrix<double, 2, 3> jacobian{ { 1.0, 0.0, 0.0 },
                                                { 0.0, two_pi * state[0], 0.0 } };
    const Eigen::Matrix<double, 3, 2> cross = covariance * jacobian.transpose();
    const Eigen::Matrix2d scatter = jacobian * cross + variance * Eigen::Matrix2d::Identity();
    const Eigen::Matrix<double, 3, 2> full_gain = cross * scatter.inverse(); // eq. 14
    gain = full_gain.col(1) * jacobian(1, 1);
    state += full_gain * Eigen::Vector2d{ aligned.real() - state[0], aligned.imag() };
    const Matrix3 reduced = covariance - full_gain * cross.transpose();
    covariance = 0.5 * (reduced + reduced.transpose());
}

} // namespace gr::farlock::core
