// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/band_cut.h"
#include "core/signal/fix.h"

namespace gr::farlock::core {

//! What a line does in the seconds after it was found.
struct Keying {
    bool is_steady = true; //!< else it goes off or turns over, and a longer look may tell why
    double unit_s = 0.0;   //!< the length of a dot, if it is keyed as Morse is
    std::optional<Levels> levels{}; //!< at key-down, if the line is strong enough to tell
    bool is_scrambled = false;      //!< it goes on and off too freely for Morse, or holds no phase
    bool wanders = false; //!< its phase follows no one chirp, as that of very slow data does not
};

//! From the fix to `end`. A line that is too weak to show its keying counts as steady.
Keying find_keying(const Subbands& subbands, double sample_rate_hz, const Fix& fix, Index end);

} // namespace gr::farlock::core
