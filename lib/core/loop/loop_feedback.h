// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/signal/epoch.h"

namespace gr::farlock::core {

//! What a loop tells the maker of its prompts after each epoch.
struct LoopFeedback {
    Motion correction; //!< that was added to the oscillator at the end of the epoch
    Levels levels;
    bool phase_locked = false;
    double next_epoch_s = 0.0;
    bool is_sure = false; //!< that the oscillator is on the carrier
};

} // namespace gr::farlock::core
