// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"

#include <Eigen/Core>

namespace gr::farlock::core::gps {

/*!
 * What the carrier cannot tell of the code: a Kalman filter on the error of the code phase and on
 * its drift. The drift is zero unless tuner and sample clock disagree, or the IF is a little off.
 */
class CodeLoop
{
public:
    //! Takes an error measured over `duration_s`. Returns the chips to advance the code by.
    double update(double error_chips, double variance_chips2, double duration_s)
    {
        const Eigen::Vector2d gain = d_covariance.col(0) / (d_covariance(0, 0) + variance_chips2);
        d_covariance -= gain * d_covariance.row(0).eval();
        d_drift_chips_per_s = std::clamp(d_drift_chips_per_s + gain[1] * error_chips,
                                         -most_drift_chips_per_s,
                                         most_drift_chips_per_s);

        const Eigen::Matrix2d step{ { 1.0, duration_s }, { 0.0, 1.0 } };
        d_covariance = step * d_covariance * step.transpose();
        d_covariance.diagonal() += Eigen::Vector2d(phase_walk, drift_walk) * duration_s;
        return gain[0] * error_chips;
    }

    double drift_chips_per_s() const { return d_drift_chips_per_s; }
    double drift_sigma_chips_per_s() const { return std::sqrt(std::abs(d_covariance(1, 1))); }

private:
    //! An IF that is 77 kHz off, or clocks that disagree by 49 parts in a million.
    static constexpr double most_drift_chips_per_s = 50.0;
    // How well a search leaves the code phase and the drift known.
    static constexpr double first_variance_chips2 = 0.01;
    static constexpr double first_drift_variance = 1.0; // chips^2/s^2
    // Larger walks follow a wandering clock better, with more noise in the code phase.
    static constexpr double phase_walk = 1e-4; // chips^2/s
    static constexpr double drift_walk = 1e-4; // chips^2/s^3

    Eigen::Matrix2d d_covariance{ { first_variance_chips2, 0.0 }, { 0.0, first_drift_variance } };
    double d_drift_chips_per_s = 0.0;
};

} // namespace gr::farlock::core::gps
