// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/product_kalman.h"

#include <Eigen/Cholesky>
#include <Eigen/LU>

namespace gr::farlock::core {
namespace {

// Eq. 14, with the paper's alpha, beta and kappa = 0. The m = 3 states have 2 m + 1 sigma points.
constexpr double alpha = 0.01;
constexpr double beta = 2.0;
constexpr double spread = 3.0 * alpha * alpha; // m + lambda
constexpr double outer_weight = 0.5 / spread;
constexpr double centre_mean_weight = 1.0 - 3.0 / spread;
constexpr double centre_covariance_weight = centre_mean_weight + 1.0 - alpha * alpha + beta;

Eigen::Matrix<double, 7, 1> weights(double centre)
{
    Eigen::Matrix<double, 7, 1> all = Eigen::Matrix<double, 7, 1>::Constant(outer_weight);
    all[0] = centre;
    return all;
}

Eigen::Vector2d parts(Complex value) { return { value.real(), value.imag() }; }

} // namespace

ProductKalman::ProductKalman(const std::string& variant)
    : d_variant(static_cast<Variant>(one_of("variant", variant, { "simplified", "full", "ekf" })))
{
}

ProductKalman::Points ProductKalman::sigma_offsets() const
{
    const Matrix3 root = Matrix3(spread * covariance).llt().matrixL(); // eq. 13
    Points offsets;
    offsets << Vector3::Zero(), root, -root;
    return offsets;
}

void ProductKalman::predict(double time_s, const Matrix3& noise)
{
    const Matrix3 step = transition(time_s);
    if (d_variant != Variant::full) {
        state = step * state;                                      // eq. 11
        covariance = step * covariance * step.transpose() + noise; // eq. 12
        return;
    }
    Points points = step * (sigma_offsets().colwise() + state);
    state = points * weights(centre_mean_weight);
    points.colwise() -= state;
    covariance =
        points * weights(centre_covariance_weight).asDiagonal() * points.transpose() + noise;
}

void ProductKalman::update(Complex product, double amplitude, double lag_s, double variance)
{
    const Complex centre = amplitude * phasor(lag_s * state[0]);
    const Eigen::Vector2d tangent = parts(centre * Complex(0.0, two_pi));
    Eigen::Vector2d predicted = parts(centre);
    Eigen::Matrix2d scatter = variance * Eigen::Matrix2d::Identity();
    Eigen::Matrix<double, 3, 2> cross;
    if (d_variant == Variant::ekf) {
        cross = covariance.col(0) * lag_s * tangent.transpose();
        scatter += lag_s * tangent * cross.row(0);
    } else {
        const Points offsets = sigma_offsets();
        Eigen::Matrix<double, 2, 7> seen;
        for (int point = 0; point < 7; ++point) {
            seen.col(point) = parts(centre * phasor(lag_s * offsets(0, point))); // eq. 15
        }
        predicted = seen * weights(centre_mean_weight); // eq. 16
        seen.colwise() -= predicted;
        const Eigen::Matrix<double, 7, 2> weighted =
            weights(centre_covariance_weight).asDiagonal() * seen.transpose();
        scatter += seen * weighted; // eq. 17
        cross = offsets * weighted; // eq. 18
    }
    const Eigen::Matrix<double, 3, 2> full_gain = cross * scatter.inverse(); // eq. 19
    state += full_gain * (parts(product) - predicted);                       // eq. 20
    const Matrix3 reduced = covariance - full_gain * cross.transpose();      // eq. 21
    covariance = 0.5 * (reduced + reduced.transpose());
    gain = full_gain * tangent;
}

} // namespace gr::farlock::core
