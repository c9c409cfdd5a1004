// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/loudness.h"
#include "core/signal/description.h"

namespace gr::farlock::core {

//! What a search measured besides the carrier's motion.
struct Measurement {
    double dwell_s = 0.0;
    double cn0_hz = 0.0;
    double amplitude = 0.0;
    double symbol_rate_bd = 0.0;
    double symbol_delay_s = 0.0; //!< from the fix to a symbol boundary
    Complex dc_offset = 0.0;
    double clock_dwell_s = 0.0; //!< over which the symbols were timed, if that was longer
    Description seen{};         //!< without a modulation, if the search only found what it was told
    Loudness loudness{};
};

} // namespace gr::farlock::core
