// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/chirp.h"
#include <array>
#include <vector>

namespace gr::farlock::core {

//! The mean of the mixed samples over one symbol, or over a whole epoch of a plain carrier.
struct Prompt {
    Complex value;
    std::array<Complex, 4> quarters;
    double time_s = 0.0; //!< of its middle, from the start of the epoch
    double duration_s = 0.0;

    // A prompt of several symbols has their RMS as its size, and says more of them here. Its
    // shares are of the square of its value, so they last when that is scaled or turned.
    double square_share = 1.0;  //!< the mean square of the part that shows the phase
    double power_share = 1.0;   //!< that part's mean power
    double spread = 1.0;        //!< the mean of the symbols' squared powers
    double presence_nats = 0.0; //!< of tones, against noise of any power
    double frequency_error_hz = 0.0;
    double frequency_noise_hz2_s = 0.0; //!< that error's variance, times the time it is averaged
    double frequency_bias_hz = 0.0;     //!< one sigma of what no averaging removes, with its sign
    Complex turn = 0.0;                 //!< of QPSK: the matched filter's, over half a symbol

    double quarter_time_s(int quarter) const
    {
        return time_s + (quarter - 1.5) * 0.25 * duration_s;
    }
};

struct Levels {
    double signal_power = 0.0;
    double noise_density = tiny; //!< a prompt's noise variance is this over its duration

    double cn0_hz() const { return std::clamp(signal_power / noise_density, 0.1, 1e12); }
};

//! What turns a prompt's value, times its duration, into a log-likelihood: 2 A / N0.
inline double likelihood_scale(const Levels& levels)
{
    return 2.0 * std::sqrt(levels.signal_power) / levels.noise_density;
}

//! All that a filter sees between two settings of the oscillator.
struct Epoch {
    double start_sample = 0.0;
    double duration_s = 0.0;
    std::vector<Prompt> prompts;
    std::vector<float> soft_bits; //!< at any scale
    bool missing = false;         //!< no usable samples, or none that the judge of lock trusts
    bool dropped = false; //!< missing because the radio said so, which casts no doubt on the lock
    Motion oscillator;    //!< at the start, without its whole cycles
    Levels levels;
    //! The log-likelihood of a phase p is Re(likelihood exp(-j harmonic p)), and a constant.
    Complex likelihood = 0.0;
    bool phase_locked = false;
    double doubt_nats = 0.0; //!< that the oscillator is still on the carrier
};

} // namespace gr::farlock::core
