// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/array/plane_wave_fit.h"

#include <Eigen/Eigenvalues>

namespace gr::farlock::core::array {
namespace {

// In solutions.
constexpr double bias_memory = 32.0;
constexpr double offset_memory = 1000.0;

//! A part of the direction that is known no better than this is taken from its unit length.
constexpr double useful_sigma = 0.1;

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
    if (settings.common_offset) {
        places.rowwise() -= places.colwise().mean().eval();
    }
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> spread(places.transpose() * places /
                                                                real(count));
    const Index rank =
        (spread.eigenvalues().array() > 1e-12 * spread.eigenvalues()[2] + 1e-18).count();
    d_axes = spread.eigenvectors().rightCols(rank);
    d_extents_m = spread.eigenvalues().tail(rank).cwiseSqrt();
    // The columns have unit size, so that a thin axis is solved as well as a long one.
    d_design.setOnes(count, rank + (settings.common_offset ? 1 : 0));
    d_design.leftCols(rank) = -places * d_axes * d_extents_m.cwiseInverse().asDiagonal();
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
    const double least = 1e-12 * normal.eigenvalues().maxCoeff() + tiny;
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
    const Index count = antennas();
    const double place_variance = square(d_settings.position_sigma_m);
    Eigen::ArrayXd measured_m(count);
    Eigen::ArrayXd variances_m2(count);
    Eigen::ArrayXd weights(count);
    for (Index i = 0; i < count; ++i) {
        const antenna_solution& antenna = solution.antennas[i];
        measured_m[i] = light_m_per_s * antenna.delay_s - d_cables_m[i];
        variances_m2[i] = square(light_m_per_s) * std::max(antenna.delay_variance_s2, 0.0) + 1e-12;
        weights[i] = is_seen(antenna) ? 1.0 / (variances_m2[i] + place_variance) : 0.0;
    }
    const Index seen = (weights > 0.0).count();
    if (solution.locked == 0.0 || seen < 2) {
        return;
    }

    // The worst antenna is left out and the fit repeated, while enough remain to tell.
    Fit fit = solve(measured_m, weights);
    Eigen::ArrayXd residuals(count);
    bool fits = true;
    for (Index left = seen;; --left) {
        const Eigen::ArrayXd spread = variances_m2 + place_variance +
                                      (weights > 0.0).select(-fit.variances_m2, fit.variances_m2);
        residuals = (measured_m - fit.delays_m) / spread.max(1e-3 * variances_m2).sqrt();
        Eigen::ArrayXd faults = residuals.abs();
        for (Index i = 0; i < count; ++i) {
            const double lasting = d_biases[i].value() * std::sqrt(d_biases[i].weight());
            faults[i] = weights[i] > 0.0 ? std::max(faults[i], std::abs(lasting)) : 0.0;
        }
        Index worst = 0;
        if (d_settings.reject_sigmas == 0.0 ||
            faults.maxCoeff(&worst) <= d_settings.reject_sigmas) {
            break;
        }
        if (left <= fit.rank + 1 || 2 * left <= seen) {
            fits = false;
            break;
        }
        weights[worst] = 0.0;
        fit = solve(measured_m, weights);
    }

    for (Index i = 0; i < count; ++i) {
        antenna_solution& antenna = solution.antennas[i];
        if (!is_seen(antenna)) {
            continue;
        }
        d_biases[i].add(std::clamp(residuals[i], -3.0, 3.0), 1.0, bias_memory);
        antenna.rejected = fits && weights[i] > 0.0 ? 0.0 : 1.0;
        if (antenna.rejected == 0.0) {
            // A position's error lasts, so it is learnt from the residuals as they gather.
            RunningMean& offset_m = d_offsets_m[i];
            offset_m.add(measured_m[i] - fit.delays_m[i],
                         1.0 / variances_m2[i],
                         offset_memory / variances_m2[i]);
            const double own = place_variance / (place_variance + 1.0 / offset_m.weight());
            antenna.delay_s =
                (fit.delays_m[i] + own * offset_m.value() + d_cables_m[i]) / light_m_per_s;
            antenna.delay_variance_s2 =
                (own / offset_m.weight() + fit.variances_m2[i]) / square(light_m_per_s);
        }
    }
    if (fits) {
        tell_direction(fit, solution);
    }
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
        if (unseen(2, 2) < 1e-6) {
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
