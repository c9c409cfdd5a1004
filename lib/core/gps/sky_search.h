// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/gps/code_search.h"
#include "core/signal/fix.h"

namespace gr::farlock::core::gps {

//! Where a channel should start.
struct Sighting {
    int prn = 0;
    Fix carrier; //!< its motion is the Doppler shift, without the IF
    //! The chip that arrives at the hand-over's sample, from the likeliest start of a data bit.
    double bit_phase_chips = 0.0;
    std::vector<float> profile; //!< power over the noise at each chip of code phase
};

//! A shorter dwell cannot tell the frequency well enough for a loop.
constexpr Index fewest_periods = 8;

struct SkyPlan {
    std::vector<int> wanted;
    DopplerSpan span;
    Index periods = 0; //!< of the baseband that the coarse search uses
    double false_alarm_probability = 1e-4;
    bool cancel_others = true; //!< also looks for strong satellites that are not wanted
};

/*!
 * Finds satellites from the strongest down. Each is subtracted before the next is tested, so its
 * leakage into other codes is gone. `first` is the baseband's first sample.
 */
std::vector<Sighting>
search_sky(const gps_settings& signal, Baseband& baseband, Index first, const SkyPlan& plan);

} // namespace gr::farlock::core::gps
