// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/array/plane_wave_fit.h"

#include <Eigen/Eigenvalues>

namespace gr::farlock::core::array {
namespace {

// In solutions. Longer memories see smaller errors, and are slower to notice that they changed.
constexpr double bias_memory = 32.0;
constexpr double offset_memory = 1000.0;

//! A part of the direction that is known no better than this is taken from its unit length.
constexpr double useful_sigma = 0.1;

//! An eigenvalue below this share of the largest is rounding, and its axis is not spanned.
constexpr double least_eigenvalue_share = 1e-12;
//! An array of less than a nanometre has no extent.
constexpr double least_extent_m2 = 1e-18;
//! No delay is known to better than a micrometre, which keeps the weights finite.
constexpr double least_variance_m2 = 1e-12;
//! An antenna that alone fixes an unknown has no residual. Its variance is kept at this share.
constexpr double least_residual_share = 1e-3;
//! Residuals are limited to this before they are averaged, so that one outlier is no bias.
constexpr double most_bias_sigmas = 3.0;
//! The array stands upright if the squared vertical part of its normal is below this.
constexpr double upright_share = 1e-6;

} // namespace

PlaneWaveFit::PlaneWaveFit(const geometry_settings& settings)
    : d_settings(settings),
      d_offsets_m(settings.positions_m.size()),
      d_biases(settings.positions_m.size())
{
    const Index count = round_index(in_range(
        "the number of positions_m", real(length(settings.positions_m)), 2, most_antennas));
    const Index dimensions = round_index(in_range("dimensions", settings.dimensions, 2, 3));
    in_range("position_sigma_m", settings.position_sigma_m, 0.0, 1e6);
    zero_or_in_range("reject_sigmas", settings.reject_sigmas, 2.0, 1e6);
    Eigen::MatrixX3d places = Eigen::MatrixX3d::Zero(count, 3);
    d_cables_m.resize(count);
    for (Index i = 0; i < count; ++i) {
        for (Index axis = 0; axis < dimensions; ++axis) {
            places(i, axis) = in_range("positions_m", settings.positions_m[i].at(axis), -1e8, 1e8);
        }
        d_cables_m[i] =
            light_m_per_s * entry("cable_delays_s", settings.cable_delays_s, i, count, 1.0);
    }
    make_design(std::move(places));
}

//! The design gives the delays from the direction's parts along the array's axes, and the offset.
void PlaneWaveFit::make_design(Eigen::MatrixX3d places_m)
{
    const Index count = places_m.rows();
    if (d_settings.common_offset) {
        places_m.rowwise() -= places_m.colwise().mean().eval();
    }
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> spread(places_m.transpose() * places_m /
                                                                real(count));
    const Index rank = (spread.eigenvalues().array() >
                        least_eigenvalue_share * spread.eigenvalues()[2] + least_extent_m2)
                           .count();
    d_axes = spread.eigenvectors().rightCols(rank);
    d_extents_m = spread.eigenvalues().tail(rank).cwiseSqrt();
    // The columns have unit size, so that a thin axis is solved as well as a long one.
    d_design.setOnes(count, rank + (d_settings.common_offset ? 1 : 0));
    d_design.leftCols(rank) = -places_m * d_axes * d_extents_m.cwiseInverse().asDiagonal();
    if (d_design.cols() == 0) {
        throw std::invalid_argument("positions_m are all at the origin");
    }
}

PlaneWaveFit::Fit PlaneWaveFit::solve(const Eigen::ArrayXd& measured_m,
                                      const Eigen::ArrayXd& weights) const
{
    const Eigen::MatrixXd weighted = weights.matrix().asDiagonal() * d_design;
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> normal(d_design.transpose() * weighted);
    // The antennas that are left may span less than all of them do.
    const double least = least_eigenvalue_share * normal.eigenvalues().maxCoeff() + tiny;
    const Eigen::VectorXd inverses = normal.eigenvalues().cwiseMax(least).cwiseInverse();
    Fit fit;
    fit.rank = (normal.eigenvalues().array() > least).count();
    fit.covariance =
        normal.eigenvectors() * inverses.asDiagonal() * normal.eigenvectors().transpose();
    fit.unknowns = fit.covariance * (weighted.transpose() * measured_m.matrix());
    fit.delays_m = d_design * fit.unknowns;
    fit.variances_m2 = (d_design * fit.covariance).cwiseProduct(d_design).rowwise().sum();
    return fit;
}

void PlaneWaveFit::apply(Solution& solution)
{
    Measured measured = measure(solution);
    if (solution.locked == 0.0 || (measured.weights > 0.0).count() < 2) {
        return;
    }
    const Verdict verdict = fit_without_faults(measured);
    for (Index i = 0; i < antennas(); ++i) {
        antenna_solution& antenna = solution.antennas[i];
        if (!is_seen(antenna)) {
            continue;
        }
        d_biases[i].add(std::clamp(verdict.residuals[i], -most_bias_sigmas, most_bias_sigmas),
                        1.0,
                        bias_memory);
        antenna.rejected = verdict.fits && measured.weights[i] > 0.0 ? 0.0 : 1.0;
        if (antenna.rejected == 0.0) {
            correct(antenna, i, measured, verdict.fit);
        }
    }
    if (verdict.fits) {
        tell_direction(verdict.fit, solution);
    }
}

PlaneWaveFit::Measured PlaneWaveFit::measure(const Solution& solution) const
{
    const Index count = antennas();
    const double place_variance = square(d_settings.position_sigma_m);
    Measured measured{ Eigen::ArrayXd(count), Eigen::ArrayXd(count), Eigen::ArrayXd(count) };
    for (Index i = 0; i < count; ++i) {
        const antenna_solution& antenna = solution.antennas[i];
        measured.delays_m[i] = light_m_per_s * antenna.delay_s - d_cables_m[i];
        measured.variances_m2[i] =
            square(light_m_per_s) * std::max(antenna.delay_variance_s2, 0.0) + least_variance_m2;
        measured.weights[i] =
            is_seen(antenna) ? 1.0 / (measured.variances_m2[i] + place_variance) : 0.0;
    }
    return measured;
}

//! Gives the worst antenna no weight and repeats the fit, while enough remain to tell.
PlaneWaveFit::Verdict PlaneWaveFit::fit_without_faults(Measured& measured) const
{
    const double place_variance = square(d_settings.position_sigma_m);
    Eigen::ArrayXd& weights = measured.weights;
    const Index seen = (weights > 0.0).count();
    for (Index left = seen;; --left) {
        Fit fit = solve(measured.delays_m, weights);
        // A residual's variance is the antenna's less the fit's, or plus it if the antenna is out.
        const Eigen::ArrayXd spread = measured.variances_m2 + place_variance +
                                      (weights > 0.0).select(-fit.variances_m2, fit.variances_m2);
        Eigen::ArrayXd residuals = (measured.delays_m - fit.delays_m) /
                                   spread.max(least_residual_share * measured.variances_m2).sqrt();
        Eigen::ArrayXd faults = residuals.abs();
        for (Index i = 0; i < antennas(); ++i) {
            const double lasting = d_biases[i].value() * std::sqrt(d_biases[i].weight());
            faults[i] = weights[i] > 0.0 ? std::max(faults[i], std::abs(lasting)) : 0.0;
        }
        Index worst = 0;
        const bool fits =
            d_settings.reject_sigmas == 0.0 || faults.maxCoeff(&worst) <= d_settings.reject_sigmas;
        if (fits || left <= fit.rank + 1 || 2 * left <= seen) {
            return { std::move(fit), std::move(residuals), fits };
        }
        weights[worst] = 0.0;
    }
}

/*!
 * The delay becomes the fit's, plus the lasting error of the antenna's position. That error is the
 * mean residual times P / (P + R), where P is the position's variance and R that of the mean.
 */
void PlaneWaveFit::correct(antenna_solution& antenna,
                           Index i,
                           const Measured& measured,
                           const Fit& fit)
{
    const double place_variance = square(d_settings.position_sigma_m);
    RunningMean& offset_m = d_offsets_m[i];
    offset_m.add(measured.delays_m[i] - fit.delays_m[i],
                 1.0 / measured.variances_m2[i],
                 offset_memory / measured.variances_m2[i]);
    const double own = place_variance / (place_variance + 1.0 / offset_m.weight());
    antenna.delay_s = (fit.delays_m[i] + own * offset_m.value() + d_cables_m[i]) / light_m_per_s;
    antenna.delay_variance_s2 =
        (own / offset_m.weight() + fit.variances_m2[i]) / square(light_m_per_s);
}

void PlaneWaveFit::tell_direction(const Fit& fit, Solution& solution) const
{
    Eigen::Vector3d direction = Eigen::Vector3d::Zero();
    Eigen::Matrix3d unseen = Eigen::Matrix3d::Identity();
    double variance = 0.0;
    solution.direction_rank = 0.0;
    for (Index axis = 0; axis < d_axes.cols(); ++axis) {
        const double own_variance = fit.covariance(axis, axis) / square(d_extents_m[axis]);
        if (own_variance < square(useful_sigma)) {
            direction += d_axes.col(axis) * fit.unknowns[axis] / d_extents_m[axis];
            unseen -= d_axes.col(axis) * d_axes.col(axis).transpose();
            variance += own_variance;
            solution.direction_rank += 1.0;
        }
    }
    if (solution.direction_rank == 2.0) {
        // A plane cannot tell its two sides apart: the source is taken to be above.
        Index largest = 2;
        if (unseen(2, 2) < upright_share) {
            unseen.diagonal().maxCoeff(&largest);
        }
        direction += unseen.col(largest).normalized() *
                     std::sqrt(std::max(1.0 - direction.squaredNorm(), 0.0));
    }
    if (solution.direction_rank >= 2.0) {
        direction.normalize();
    }
    solution.direction_x = direction.x();
    solution.direction_y = direction.y();
    solution.direction_z = direction.z();
    solution.direction_sigma = std::sqrt(variance);
}

} // namespace gr::farlock::core::array
