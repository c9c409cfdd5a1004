// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"

#include <array>

namespace gr::farlock::core {

/*!
 * Bounds the work of naming signals, which is counted in the values that its tests go through.
 *
 * Each second of samples earns some, and up to `reserve_s` of that may be saved. A look is taken
 * while the balance is above the level of its kind. So t seconds cost no more than
 * (t + 2 reserve_s) values_per_s and one look, whatever they hold.
 */
class Budget
{
public:
    enum class Kind {
        repeat, //!< at what a like look could not name. It leaves half the reserve to the others.
        first,
        check,     //!< of a line, which may not be followed without it. It may run into debt.
        strongest, //!< at the strongest hump, which no crowd of lines may keep from its name
    };

    explicit Budget(double sample_rate_hz)
        : d_sample_rate_hz(sample_rate_hz),
          d_values_per_s(least_values_per_s + sample_rate_hz / samples_a_value),
          d_balance(reserve())
    {
    }

    void earn_until(Index sample)
    {
        const double time_s = real(std::max<Index>(sample - d_earned_until, 0)) / d_sample_rate_hz;
        d_balance = std::min(d_balance + time_s * d_values_per_s, reserve());
        d_earned_until = std::max(d_earned_until, sample);
    }

    bool allows(Kind kind) const
    {
        constexpr std::array levels{ 0.5, 0.0, -0.75, -1.0 }; // of the reserve, by kind
        return d_balance > levels[static_cast<std::size_t>(kind)] * reserve();
    }

    void spend(double values)
    {
        d_balance -= values;
        d_spent += values;
    }
    //! For a pass over that many samples at the full rate.
    void spend_on_samples(double samples) { spend(samples / samples_a_value); }

    double spent() const { return d_spent; }

private:
    //! A value takes up to 2 microseconds, so this is a fifth of one core at the worst.
    static constexpr double least_values_per_s = 1e5;
    //! A wider band holds more signals. So many samples cost the front end as much as one value.
    static constexpr double samples_a_value = 16.0;
    //! That of a narrow band names some four of the widest signals at once.
    static constexpr double reserve_s = 10.0;

    double reserve() const { return reserve_s * d_values_per_s; }

    double d_sample_rate_hz;
    double d_values_per_s;
    double d_balance;
    double d_spent = 0.0;
    Index d_earned_until = 0;
};

} // namespace gr::farlock::core
