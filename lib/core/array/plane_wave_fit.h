// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/array/solution.h"

#include <Eigen/Core>
#include <gnuradio/farlock/array_settings.h>

namespace gr::farlock::core::array {

/*!
 * kong2014's least squares, eq. 4-5, with weights and a common offset.
 *
 * The fit runs in the space that the antennas span, so a line or a plane is no special case. An
 * antenna that contradicts it keeps its measured delay: the usual cause is an unknown cable, and
 * the measurement is then the better one to combine with.
 */
class PlaneWaveFit
{
public:
    explicit PlaneWaveFit(const geometry_settings& settings);

    Index antennas() const { return d_design.rows(); }
    void apply(Solution& solution);

private:
    struct Fit {
        Eigen::VectorXd unknowns;
        Eigen::MatrixXd covariance;
        Eigen::ArrayXd delays_m;
        Eigen::ArrayXd variances_m2;
        Index rank = 0;
    };

    //! Delays as lengths, without the cables.
    struct Measured {
        Eigen::ArrayXd delays_m;
        Eigen::ArrayXd variances_m2;
        Eigen::ArrayXd weights; //!< 0: not seen, or left out
    };
    struct Verdict {
        Fit fit;
        Eigen::ArrayXd residuals; //!< in standard deviations
        bool fits = true;         //!< false if too many antennas contradict every plane wave
    };

    void make_design(Eigen::MatrixX3d places_m);
    Measured measure(const Solution& solution) const;
    Verdict fit_without_faults(Measured& measured) const;
    void correct(antenna_solution& antenna, Index i, const Measured& measured, const Fit& fit);
    Fit solve(const Eigen::ArrayXd& measured_m, const Eigen::ArrayXd& weights) const;
    void tell_direction(const Fit& fit, Solution& solution) const;

    geometry_settings d_settings;
    Eigen::ArrayXd d_cables_m;
    Eigen::MatrixXd d_axes; //!< a column for each direction in which the array extends
    Eigen::VectorXd d_extents_m;
    Eigen::MatrixXd d_design;             //!< a row an antenna
    std::vector<RunningMean> d_offsets_m; //!< each antenna's residual, weighted by its precision
    std::vector<RunningMean> d_biases;    //!< of each antenna's residual, in standard deviations
};

} // namespace gr::farlock::core::array
