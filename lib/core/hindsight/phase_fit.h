// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"

#include <Eigen/Core>

namespace gr::farlock::core {

//! Measured phases, one a step. Time counts in steps, and phase in cycles.
struct Phases {
    Eigen::ArrayXd cycles;
    Eigen::ArrayXd weights; //!< inverse variances; 0 where nothing was measured
    Eigen::Array<bool, Eigen::Dynamic, 1> may_jump; //!< by any amount, since the step before
    Eigen::ArrayXd frequencies;                     //!< roughly known, for a start
    double row_steps; //!< over which a walk of the phase counts as a frequency
};

//! One row a step.
struct PhaseFit {
    Eigen::ArrayX4d states; //!< phase, frequency, rate and jerk
    Eigen::ArrayX2d sigmas; //!< of phase and frequency
    Eigen::ArrayX2d jumps;  //!< where one may be: its size and its sigma
    double nats = 0.0;      //!< the log-likelihood of the phases
};

/*!
 * A Rauch-Tung-Striebel smoother whose process noise is read from the phases themselves.
 *
 * White noise may drive the phase, the frequency, the rate or the jerk, at any strength. A filter
 * for each such model runs forwards and backwards, and each step takes the model that foresees the
 * phases around it best, less a toll for every change of model.
 */
PhaseFit fit_phases(const Phases& phases);

} // namespace gr::farlock::core
