// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/loop/carrier_filter.h"
#include "core/loop/dropout.h"
#include "core/loop/filter_witness.h"
#include "core/loop/phase_jump.h"
#include "core/loop/phase_lock.h"
#include "core/loop/presence.h"

namespace gr::farlock::core {

/*!
 * The one place where lock is decided, whatever the filter believes.
 *
 * It weighs "the carrier is where the loop says" against the alternatives: the signal has gone
 * (Dropout, Presence), it is elsewhere (Presence), its phase has jumped (PhaseJump) or slipped, and
 * the line is an alias or carries data (PhaseLock). Evidence takes time, so each verdict says
 * from when it holds, and rows that have not gone out are put right.
 */
class LockJudge
{
public:
    struct Verdict {
        lock_state lock = lock_state::none;
        double since_s = 0.0;         //!< from when a change of lock holds
        const char* reason = nullptr; //!< for a lock that is lower than before
        bool is_lost = false;
    };

    //! A fix that no search has measured must be held for a while first, in phase if `coherent`.
    LockJudge(const SignalModel& signal, const Fix& fix, bool coherent);

    //! Before the power meter. Returns whether the epoch is empty.
    bool finds_empty(const Epoch& epoch, const Levels& levels);
    //! Before the filter.
    PhaseJump::Finding screen(const Epoch& epoch);
    //! After the filter. `steady` are the levels over the longer run.
    void weigh(const Epoch& epoch, const FilterOutput& output, const Levels& steady);
    //! Samples were dropped: the phase must be proved anew.
    void interrupt()
    {
        d_phase.interrupt();
        d_is_interrupted = true;
    }

    const Verdict& verdict() const { return d_verdict; }
    //! The verdict if no further epoch will come. A dropout that has just begun is then an end.
    Verdict last_verdict() const;
    //! When a keyed line last went off, if it still is; else unlimited.
    double paused_since_s() const;
    //! Whether the latest epoch left next to no doubt of the signal.
    bool is_sure() const;
    //! The signal's level when it was last sure, or less.
    double design_cn0_hz() const { return d_design_cn0_hz; }
    //! That the carrier has left the oscillator. The filter may still hold it more loosely.
    const Doubt& own_doubt() const
    {
        return d_size_doubt.nats() > d_phase_doubt.nats() ? d_size_doubt : d_phase_doubt;
    }
    //! That the filter has lost it too.
    Doubt doubt() const;
    //! The carrier less the oscillator, to within a radian or so.
    double drift_cycles() const { return d_presence.drift_cycles(); }

private:
    double end_s(const Epoch& epoch) const;
    double doubt_nats() const { return doubt().nats(); }
    bool is_confirmed(const FilterOutput& output) const;
    void set_design(const Levels& quick, const Levels& steady);
    void note_unseen(const Epoch& epoch);
    void gather(const Epoch& epoch, const FilterOutput& output);
    Verdict pull_in(const Epoch& epoch);
    bool is_in_doubt(double now_s) const;
    bool needs_phase() const;
    Verdict decide(const Epoch& epoch);

    SignalModel d_signal;
    bool d_coherent;
    Dropout d_dropout;
    PhaseJump d_jump;
    Presence d_presence;
    PhaseLock d_phase;

    Doubt d_phase_doubt;
    double d_doubted_snr = 0.0; //!< that the signal should have shown since that doubt began
    Doubt d_size_doubt;         //!< from phases and sizes together, where phases alone are slow
    std::optional<double> d_unseen_since_s;
    double d_filled_s = 0.0;   //!< when the prompts were last empty
    double d_faint_nats = 0.0; //!< for a carrier that is there all the same
    std::optional<double>
        d_outage_since_s; //!< once it has been unseen for too long, until it is proved again
    Levels d_sure_levels;
    std::optional<FilterWitness> d_witness; //!< while the filter offers evidence of its own
    double d_peak_rate_hz_per_s;
    double d_peak_cn0_hz = 0.0;
    double d_design_cn0_hz = 0.0;
    double d_probation_s; //!< left, before a start from a guess may claim lock
    double d_start_s;
    double d_wary_until_s;
    double d_locked_until_s = 0.0;
    double d_in_phase_s = d_start_s; //!< when the phase last held, or was given time to
    bool d_is_interrupted = false;
    Verdict d_verdict;
};

} // namespace gr::farlock::core
