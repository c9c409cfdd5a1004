// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/check.h"
#include "core/signal/modulations.h"

#include <gnuradio/farlock/settings.h>

namespace gr::farlock::core {

//! Checked signal settings, and the modulation that they name.
struct SignalModel {
    explicit SignalModel(const signal_settings& settings);

    //! The same bounds for a signal that a search has described. No modulation changes nothing.
    SignalModel as(const Description& signal) const;
    //! Whether a loop can start without a search. If not, `modulation` only stands in.
    bool is_complete() const;
    //! Whether the loop follows a line that has no symbols and no pauses, as a spur is.
    bool is_bare_line() const;
    //! For a modulation that the search for lines can find.
    const LineModulation& line() const { return dynamic_cast<const LineModulation&>(*modulation); }

    Timing timing() const { return modulation->timing(); }
    double harmonic() const { return modulation->harmonic(); }
    double effective_cn0_hz(double cn0_hz) const { return modulation->effective_cn0_hz(cn0_hz); }
    double detection_cn0_hz(double cn0_hz) const { return modulation->detection_cn0_hz(cn0_hz); }

    //! Of one of a prompt's symbols, or of the whole prompt of a plain carrier.
    double symbol_snr(double cn0_hz, const Prompt& prompt) const
    {
        return cn0_hz * prompt.duration_s / timing().symbols_a_prompt;
    }
    //! The inverse of the variance, in radians, of the wiped phase over that time.
    double phase_concentration(double cn0_hz, double duration_s) const
    {
        return 2.0 * effective_cn0_hz(cn0_hz) * duration_s / square(harmonic());
    }
    //! The jerk that can last a fifth of a second without breaking the bound on the rate.
    double lasting_jerk_hz_per_s2() const
    {
        return std::min(max_jerk_hz_per_s2, 10.0 * max_rate_hz_per_s);
    }

    double sample_rate_hz;
    double max_rate_hz_per_s;
    double max_jerk_hz_per_s2;
    bool keep_dc;
    Description described; //!< as the user stated it, or as a search saw it
    SharedModulation modulation;
};

} // namespace gr::farlock::core
