// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"

namespace gr::farlock::core {

//! 45 dB. What lies further under the rest, in frequency or in time, did not come through the
//! antenna. The stopbands of real audio lie 50 to 90 dB down, and no modulation needs over 25.
constexpr double receiver_range = 3e4;

/*!
 * Tells near silence from sound, by the geometric means of the band's power and floor over the last
 * seconds. A loud burst hardly moves those. Searches and channels pass it to one another, so that
 * one which starts in near silence knows it for that.
 */
class Loudness
{
public:
    bool is_far_above(double power) const
    {
        return d_log_power.weight() > 0.0 && std::log(receiver_range * power) < d_log_power.value();
    }
    //! The end of a strong signal lowers the power too, but leaves the floor where it was.
    bool is_silence(double power, double log_floor) const
    {
        return is_far_above(power) && log_floor < d_log_floor.value() - std::log(least_fall);
    }

    void add_sound(double power, double log_floor, double duration_s)
    {
        d_log_power.add(std::log(power), duration_s, memory_s);
        d_log_floor.add(log_floor, duration_s, memory_s);
    }
    void add_silence(double power, double duration_s)
    {
        d_log_power.add(std::log(power), silence_weight * duration_s, memory_s);
    }

private:
    //! Sound must then last 5.5 s at 60 dB above the rest, for the rest to count as silence.
    static constexpr double memory_s = 4.0;
    //! A fall of x dB is then believed after 40 ln(x / 45) s, as a gain that was turned down.
    static constexpr double silence_weight = 0.1;
    //! Ten deviations of one floor.
    static constexpr double least_fall = 10.0;

    RunningMean d_log_power;
    RunningMean d_log_floor;
};

} // namespace gr::farlock::core
