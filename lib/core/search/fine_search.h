// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/front_end/front_end.h"
#include "core/signal/signal_model.h"
#include "core/signal/fix.h"

namespace gr::farlock::core {

//! A stretch of samples and a box of chirps in which a signal may lie.
struct Candidate {
    Index first = 0;
    Index count = 0;
    double frequency_hz = 0.0; //!< in the middle of the stretch
    double rate_hz_per_s = 0.0;
    double frequency_reach_hz = 0.0;
    double rate_reach_hz_per_s = 0.0;
};

struct Verdict {
    std::optional<Fix> fix;
    double significance = 0.0;      //!< minus the logarithm of the chance that noise gave this cell
    bool unmodulated = false;       //!< a plain line where data were wanted
    double carrier_offset_hz = 0.0; //!< from the candidate to a likelier place, if not 0
    bool dc_line = false;           //!< a line at 0 Hz was removed first
};

//! Searches the box coherently. Hands over if the significance passes `threshold`.
Verdict fine_search(const SignalModel& signal,
                    const FrontEnd& front,
                    const Candidate& candidate,
                    double threshold);

} // namespace gr::farlock::core
