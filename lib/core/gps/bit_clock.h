// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/gps/ca_code.h"
#include "core/signal/epoch.h"

#include <deque>

namespace gr::farlock::core::gps {

/*!
 * Finds which of twenty code periods starts a data bit, without carrier phase.
 *
 * At each boundary, half a bit before and half a bit after are added and subtracted. The two sizes
 * give the likelihood that the data may change there. Periods count from 0.
 */
class BitClock
{
public:
    explicit BitClock(Index guess);

    void add(Complex prompt, const Levels& levels);
    bool is_synchronised() const { return d_synchronised; }
    //! How far into its bit a period lies, by the best guess so far.
    Index place_in_bit(Index period) const
    {
        return (period + periods_per_bit - d_first_period) % periods_per_bit;
    }

private:
    double log_odds_of_change(const Levels& levels) const;
    void choose_boundary();

    std::array<Complex, periods_per_bit> d_prompts{};
    std::array<double, periods_per_bit> d_scores{};
    Index d_count = 0;
    Index d_first_period;
    bool d_synchronised = false;
};

} // namespace gr::farlock::core::gps
