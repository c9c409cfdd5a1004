// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"

namespace gr::farlock::core {

//! Phase, frequency and rate: a carrier, or the difference between two.
struct Motion {
    double phase_cycles = 0.0;
    double frequency_hz = 0.0;
    double rate_hz_per_s = 0.0;

    double phase_after(double time_s) const
    {
        return phase_cycles + time_s * (frequency_hz + 0.5 * rate_hz_per_s * time_s);
    }
    double frequency_after(double time_s) const { return frequency_hz + rate_hz_per_s * time_s; }
    Motion after(double time_s) const
    {
        return { phase_after(time_s), frequency_after(time_s), rate_hz_per_s };
    }
    Motion operator+(const Motion& other) const
    {
        return { phase_cycles + other.phase_cycles,
                 frequency_hz + other.frequency_hz,
                 rate_hz_per_s + other.rate_hz_per_s };
    }
    Motion operator*(double factor) const
    {
        return { phase_cycles * factor, frequency_hz * factor, rate_hz_per_s * factor };
    }
    Motion operator-(const Motion& other) const { return *this + other * -1.0; }
};

/*!
 * A chirp oscillator. Its phase is a closed form of the sample number, never a running sum, and
 * whole cycles are kept apart, so that it neither drifts nor loses resolution.
 */
struct Chirp {
    double sample_rate_hz = 1.0;
    double sample = 0.0; //!< where `motion` holds
    Motion motion;
    double whole_cycles = 0.0;

    //! The same chirp, described from another sample.
    Chirp at(double other_sample) const
    {
        Chirp moved = *this;
        moved.sample = other_sample;
        moved.motion = motion.after((other_sample - sample) / sample_rate_hz);
        const double whole = std::floor(moved.motion.phase_cycles);
        moved.whole_cycles += whole;
        moved.motion.phase_cycles -= whole;
        return moved;
    }

    Chirp corrected(double at_sample, const Motion& correction) const
    {
        Chirp moved = at(at_sample);
        moved.motion = moved.motion + correction;
        return moved;
    }

    //! This chirp less the other, at one sample.
    Motion minus(const Chirp& other, double at_sample) const
    {
        const Chirp mine = at(at_sample);
        const Chirp theirs = other.at(at_sample);
        return mine.motion - theirs.motion + Motion{ mine.whole_cycles - theirs.whole_cycles };
    }
};

} // namespace gr::farlock::core
