// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/signal/pulse.h"

namespace gr::farlock::core {

//! What a signal is. Empty, 0 and null stand for what is not known, or does not apply.
struct Description {
    std::string modulation{};
    double symbol_rate_bd = 0.0;
    double subcarrier_hz = 0.0;
    double deviation_hz = 0.0; //!< of either tone from the middle
    const Pulse* pulse = nullptr;
    double longest_pause_s = 0.0; //!< of a keyed line
    bool is_biphase = false;

    //! Whether the other agrees with all that this one states.
    bool allows(const Description& other) const;
    //! As a user would say it: "fsk at 1200 Bd, with a deviation of 400 Hz".
    std::string text() const;
    //! For a warning, where this is what the user stated.
    std::string contradicted_by(const Description& seen) const
    {
        return text() + " was stated, but the samples show " + seen.text();
    }
    //! The width of the main lobe.
    double bandwidth_hz() const;
};

//! The shares by which a real signal may differ from the values that are stated of it.
constexpr double stated_rate_tolerance = 0.006;
constexpr double stated_subcarrier_tolerance = 0.01;
constexpr double stated_deviation_tolerance = 0.2;

} // namespace gr::farlock::core
