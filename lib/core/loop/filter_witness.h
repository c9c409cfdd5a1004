// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/loop/evidence.h"

namespace gr::farlock::core {

/*!
 * What a filter that searches around the oscillator says of a carrier that has left it.
 *
 * Such a filter finds some path through any noise. So when a calm carrier leaves, which is as
 * likely an end as a jerk, the filter must prove that it has followed. Of one that has shown a high
 * rate, a jerk is expected, and the filter is believed until it is refuted.
 */
class FilterWitness
{
public:
    //! `is_sole` says that the filter never holds the oscillator on the carrier's phase.
    FilterWitness(const Doubt& start, bool is_sole)
        : d_doubt(start), d_is_sole(is_sole), d_has_proved(is_sole)
    {
    }

    //! `log_ratio` is 0 while a filter that works in blocks has none complete.
    void add(double log_ratio, const Doubt& own, double peak_rate_hz_per_s, double now_s)
    {
        if (log_ratio != 0.0) {
            d_doubt.add(log_ratio / nats_a_doubt, now_s);
        }
        d_credit = own.nats() > 0.0 ? d_credit + log_ratio : 0.0;
        d_has_proved = d_is_sole || (own.nats() > 0.0 && (d_has_proved || d_credit >= proof));
        const double jerk_odds = 1.0 + square(peak_rate_hz_per_s / calm_rate_hz_per_s);
        d_is_believed = d_has_proved || d_credit >= proof - 2.0 * std::log(jerk_odds);
    }

    bool is_believed() const { return d_is_believed; }
    const Doubt& doubt() const { return d_doubt; }

private:
    //! Makes a doubt as rare by chance as the same doubt of Presence.
    static constexpr double nats_a_doubt = 1.5;
    //! In nats. Noise gives it with chance exp(-6).
    static constexpr double proof = 6.0;
    //! Tuned with `farlock study integrity` and `thresholds`. The proof is waived from 130 Hz/s.
    static constexpr double calm_rate_hz_per_s = 30.0;

    Doubt d_doubt;
    bool d_is_sole;
    bool d_has_proved;
    bool d_is_believed = false;
    double d_credit = 0.0; //!< since the carrier left the oscillator
};

} // namespace gr::farlock::core
