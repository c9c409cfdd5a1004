// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::farlock::core {

//! Spectral densities of the white noises that drive a carrier's motion.
struct Wander {
    double jerk = 0.0;      //!< Hz^2/s^3
    double rate = 0.0;      //!< Hz^2/s: frequency walks at random
    double frequency = 0.0; //!< Hz^2 s: phase walks at random
};

} // namespace gr::farlock::core
