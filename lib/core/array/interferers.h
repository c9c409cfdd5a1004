// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"

#include <Eigen/Core>
#include <vector>

namespace gr::farlock::core::array {

//! The work on a bin grows with the antennas, and the weakest interferer that is seen does too.
constexpr Index most_nulling_antennas = 64;
//! What has this many times more power in the beam than beside it may be the wanted signal, a
//! little off. A null on it would cost 7 dB in any case.
constexpr float own_leak_ratio = 4.0F;

//! What comes from one direction, as the antennas see it once the wanted signal is blocked.
struct Interferer {
    Eigen::VectorXcf direction; //!< a unit vector, at right angles to the beam
    Eigen::VectorXcf wave;      //!< in each snapshot
    float power = 0.0F;         //!< of the wave, with its noise
    Sample leak;                //!< the beam's output holds this times the wave

    //! The power that it has in the beam, over the power that it has beside it.
    float leak_ratio(float noise) const { return std::norm(leak * power / (power - noise)); }
};

struct Interference {
    std::vector<Interferer> interferers;
    float noise = 1.0F; //!< in each of the other directions
};

/*!
 * The directions that stand out of the noise beside the beam: the principal components of a
 * generalised sidelobe canceller. `snapshots` has a column an antenna, each with noise of about
 * unit power, and `beam` is a unit vector.
 */
Interference find_interferers(const Eigen::MatrixXcf& snapshots, const Eigen::VectorXcf& beam);

//! Throws if there are too many antennas for nulls.
void check_nulling(Index antennas);

} // namespace gr::farlock::core::array
