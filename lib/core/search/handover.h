// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/chirp.h"
#include <optional>

namespace gr::farlock::core {

//! What a search measured besides the carrier's motion.
struct Measurement {
    double dwell_s = 0.0;
    double cn0_hz = 0.0;
    double amplitude = 0.0;
    double symbol_rate_bd = 0.0;
    double symbol_delay_s = 0.0; //!< from the hand-over to a symbol boundary
    Complex dc_offset = 0.0;
};

//! Where a tracker should start.
struct Handover {
    Index sample = 0;
    Motion motion;
    double frequency_sigma_hz = 0.0;
    double rate_sigma_hz_per_s = 0.0;
    std::optional<Measurement> measured; //!< absent when the start is only a guess
};

} // namespace gr::farlock::core
