// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/signal/signal_model.h"

namespace gr::farlock::core {

/*!
 * The evidence that a carrier is where the loop predicts, against noise alone.
 *
 * It uses the phases of the prompts, given their sizes. Noise has every phase alike, so no error
 * in the noise level, and no steering of the oscillator, can make noise pass for a carrier. The
 * carrier may be in phase with the oscillator, or drift against it; the two are mixed by their
 * posterior chances. FSK has no phase to show, so its prompts bring their own evidence.
 */
class Presence
{
public:
    //! `coherent` says that the loop aims at the phase, and not at the frequency alone.
    Presence(const SignalModel& signal, bool coherent) : d_signal(signal), d_coherent(coherent) {}

    struct Evidence {
        double log_ratio = 0.0;
        double snr = 0.0; //!< that the steps would have had, each counted as 1 at most
    };

    //! For a signal at `levels`.
    Evidence add(const Epoch& epoch, const Levels& levels);
    //! Tells of a correction to the oscillator.
    void steer(double phase_cycles);

    //! The drifting carrier less the oscillator, unwrapped.
    double drift_cycles() const { return d_drift_cycles; }

private:
    double step(Complex likelihood, double duration_s, double cn0_hz, bool phase_locked);

    SignalModel d_signal;
    bool d_coherent;
    double d_drifting_share = 0.5;
    double d_drift_cycles = 0.0;
    double d_concentration = 0.0; //!< of the drifting phase's von Mises density
};

} // namespace gr::farlock::core
