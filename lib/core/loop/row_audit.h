// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/loop/lock_judge.h"

#include <deque>
#include <gnuradio/farlock/track_record.h>

namespace gr::farlock::core {

/*!
 * Widens a row's sigma to cover what its filter did not know, from the phases on both sides of it.
 *
 * A filter's sigma holds only while the carrier moves as the filter assumes. The slope of the phase
 * across the row assumes nothing, and a row that disagrees with it is given the difference. Where
 * the phase was in doubt, the row is given what the bound on the jerk could have done.
 */
class RowAudit
{
public:
    RowAudit(const SignalModel& signal, bool smooth)
        : d_signal(signal), d_smooth(smooth && signal.timing().longest_pause_s == 0.0)
    {
    }

    //! `oscillator` is the one that the epoch was mixed with.
    void add(const Epoch& epoch,
             const Chirp& oscillator,
             const FilterOutput& output,
             const LockJudge& judge);
    //! The oscillator was moved after a jump, which is no part of the slope.
    void note_jump(double step_cycles) { d_jumps_cycles += step_cycles; }

    void check(track_record& row) const;
    //! No row before this time will be checked.
    void forget_before(double time_s);

private:
    struct Look {
        double time_s;
        double phase_cycles;
        double information; //!< the inverse of its variance; 0 if nothing was seen
        double cn0_hz;      //!< effective
        double doubt_nats;
        double own_since_s;
        double since_s; //!< later, if the filter has seen the carrier since
        double widest_sigma_hz;
        bool is_loose;   //!< the filter's own sigma allows for a lost phase
        double unseen_s; //!< since a keyed line went off
    };
    using Looks = std::deque<Look>::const_iterator;

    Looks first_after(double time_s) const;
    double sigma_by_slope(const track_record& row, double time_s, double cn0_hz) const;
    void cover_doubt(track_record& row, double time_s, bool is_loose) const;
    double sigma_by_filter(double time_s, double cn0_hz) const;
    void follow_calm(const Epoch& epoch, const FilterOutput& output, double time_s);

    SignalModel d_signal;
    bool d_smooth;
    std::deque<Look> d_looks;
    double d_jumps_cycles = 0.0;
    RunningMean d_usual_widest; //!< the logarithm of the filter's widest sigma
    RunningMean d_recent_rate_hz_per_s;
    std::optional<double> d_calm_rate_hz_per_s;
    double d_calm_from_s = 0.0; //!< when the carrier will have been calm for long enough
};

} // namespace gr::farlock::core
