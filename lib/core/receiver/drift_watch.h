// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/chirp.h"

namespace gr::farlock::core {

//! Tells from a channel's path whether its signal stands still, as a spur does.
class DriftWatch
{
public:
    explicit DriftWatch(const Chirp& start = {}) : d_start(start), d_last(start) {}

    void add(const Chirp& carrier, double sigma_hz)
    {
        const auto excess_hz = [&](const Chirp& since) {
            return std::abs(carrier.motion.frequency_hz - since.motion.frequency_hz) -
                   sigmas * sigma_hz -
                   craft_rate_hz_per_s * (carrier.sample - since.sample) / carrier.sample_rate_hz;
        };
        d_left_by_hz = excess_hz(d_start);
        if (carrier.sample - d_last.sample >= step_s * carrier.sample_rate_hz) {
            const bool has_moved = excess_hz(d_last) > 0.0;
            d_steps = has_moved ? std::max(d_steps, 0) + 1 : std::min(d_steps, 0) - 1;
            d_last = carrier;
        }
    }

    //! Whether it is that far from its start, by a drift or by a leap.
    bool has_left(double reach_hz) const { return d_left_by_hz > reach_hz; }
    //! A leap, as to a line that has captured the loop, falls into two steps at most.
    bool drifts() const { return d_steps > 2; }
    bool rests() const { return d_steps < -2; }

private:
    //! Ten times the drift of a line that counts as still.
    static constexpr double craft_rate_hz_per_s = 1.0;
    static constexpr double sigmas = 5.0;
    static constexpr double step_s = 1.0;

    Chirp d_start;
    Chirp d_last;
    double d_left_by_hz = 0.0;
    int d_steps = 0; //!< in a row in which it has moved or, if negative, has not
};

} // namespace gr::farlock::core
