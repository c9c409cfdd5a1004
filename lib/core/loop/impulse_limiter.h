// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/signal/epoch.h"

namespace gr::farlock::core {

/*!
 * Shrinks prompts that are far too large, so that a burst of interference cannot outweigh its
 * neighbours. Their phase is left for the filter to deal with. A rise that lasts is let through.
 */
class ImpulseLimiter
{
public:
    void apply(Epoch& epoch, const Levels& levels)
    {
        for (Prompt& prompt : epoch.prompts) {
            const double amplitude = std::sqrt(levels.signal_power);
            const double sigma = std::sqrt(levels.noise_density / prompt.duration_s);
            const double size = magnitude(prompt.value);
            if (size <= amplitude_margin * amplitude + noise_sigmas * sigma) {
                d_run = 0;
                d_run_s = 0.0;
                continue;
            }
            d_run_s += prompt.duration_s;
            if (++d_run <= longest_run || d_run_s <= longest_run_s) {
                const double scale = 0.5 * std::hypot(amplitude, sigma) / size;
                prompt.value *= scale;
                for (Complex& quarter : prompt.quarters) {
                    quarter *= scale;
                }
            }
        }
    }

private:
    //! The level may be 3.5 dB off, and noise passes three deviations with chance exp(-9).
    static constexpr double amplitude_margin = 1.5;
    static constexpr double noise_sigmas = 3.0;
    //! An impulse can straddle two prompts. What outlasts these is a rise of the signal.
    static constexpr Index longest_run = 2;
    static constexpr double longest_run_s = 0.02;

    Index d_run = 0;
    double d_run_s = 0.0;
};

} // namespace gr::farlock::core
