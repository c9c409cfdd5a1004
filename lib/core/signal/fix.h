// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/chirp.h"
#include "core/signal/signal_model.h"
#include <optional>

namespace gr::farlock::core {

//! Where a carrier is at one sample, and how well that is known.
struct Fix {
    Index sample = 0;
    Motion motion;
    double frequency_sigma_hz = 0.0;
    double rate_sigma_hz_per_s = 0.0;
    std::optional<Measurement> measured{}; //!< absent when the start is only a guess
    bool knows_phase = true;               //!< of a measured one; false after a retune

    bool is_returning = false; //!< the signal has been lost before, so it may well go again

    std::optional<double> spur_hz{}; //!< a line within the signal, that the search had to remove

    //! The same carrier, when a little time has passed unseen.
    Fix later(double time_s) const
    {
        Fix moved = *this;
        moved.motion = motion.after(time_s);
        moved.motion.phase_cycles -= time_s > 0.0 ? std::floor(moved.motion.phase_cycles) : 0.0;
        if (moved.measured && measured->symbol_rate_bd > 0.0 && time_s > 0.0) {
            const double clock_hz = measured->symbol_rate_bd / symbols_a_tick(measured->seen);
            const double ticks = (measured->symbol_delay_s - time_s) * clock_hz;
            moved.measured->symbol_delay_s = (ticks - std::floor(ticks)) / clock_hz;
        }
        return moved;
    }
};

//! Sets the sigmas of a measured fix to the Cramer-Rao bounds for the start of a chirp.
inline void set_sigmas(Fix& fix, const SignalModel& signal)
{
    const double dwell_s = fix.measured->dwell_s;
    const double snr = signal.effective_cn0_hz(fix.measured->cn0_hz) * dwell_s;
    fix.frequency_sigma_hz = std::sqrt(96.0 / snr) / (two_pi * dwell_s);
    fix.rate_sigma_hz_per_s = std::sqrt(360.0 / snr) / (two_pi * square(dwell_s));
}

//! Two lines that are nearer than this are one to that measured fix.
inline double resolution_hz(const Fix& fix)
{
    return 0.5 / fix.measured->dwell_s + 3.0 * fix.frequency_sigma_hz;
}

//! All that a channel is made from.
struct Handover {
    SignalModel signal;
    Fix fix;
    std::vector<double> spurs_hz{}; //!< that an earlier channel has found
};

//! Checks the settings of a start, and makes them a fix at sample 0.
inline Fix first_guess(const SignalModel& signal, const start_settings& start)
{
    // The papers' pull-in tests have a rate error of up to about this share of the frequency's.
    constexpr double rate_share_per_s = 0.45;
    const double edge_hz = 0.5 * signal.sample_rate_hz;
    Fix guess;
    guess.motion = { 0.0,
                     in_range("start_frequency_hz", start.start_frequency_hz, -edge_hz, edge_hz),
                     in_range("start_rate_hz_per_s", start.start_rate_hz_per_s, -1e6, 1e6) };
    guess.frequency_sigma_hz =
        0.5 * in_range("start_uncertainty_hz", start.start_uncertainty_hz, 1e-3, 1e9);
    guess.rate_sigma_hz_per_s =
        std::min(rate_share_per_s * guess.frequency_sigma_hz, signal.max_rate_hz_per_s);
    return guess;
}

} // namespace gr::farlock::core
