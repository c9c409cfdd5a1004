// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/gaps.h"
#include "core/loop/carrier_filter.h"
#include "core/loop/impulse_limiter.h"
#include "core/loop/lock_judge.h"
#include "core/loop/loop_feedback.h"
#include "core/loop/power_meter.h"
#include "core/loop/row_audit.h"
#include "core/loop/track_log.h"

namespace gr::farlock::core {

//! The part of the loop that runs once an epoch, from one hand-over until the signal is lost.
class CarrierLoop
{
public:
    //! `oscillator` is the hand-over's motion with its whole cycles.
    CarrierLoop(const SignalModel& signal,
                const Fix& fix,
                const Chirp& oscillator,
                bool smooth,
                CarrierFilter& filter,
                TrackLog& log);

    double epoch_s() const { return d_filter.epoch_s(d_meter.levels()); }
    Levels levels() const { return d_meter.levels(); }
    //! For a caller whose prompts are parts of a symbol.
    void expect_prompts_of(double duration_s) { d_meter.expect_prompts_of(duration_s); }

    //! Runs the filter, steers the oscillator and writes the records.
    LoopFeedback update(const Epoch& cut);
    //! The last epoch as the filter saw it: limited, and with its levels.
    const Epoch& epoch() const { return d_epoch; }

    //! Zeros will stand in for these samples.
    void note_gap(Index first, Index count) { d_gaps.add(first, count); }

    //! For a caller with a test of its own. The records that have not gone out lose their lock.
    void give_up(const char* reason);

    //! No further epoch will come. Hands over the records that wait for revision.
    void flush();

    const Chirp& oscillator() const { return d_oscillator; }
    const track_record& status() const { return d_status; }
    lock_state lock() const { return d_lock; }
    bool has_locked() const { return d_has_locked; }
    //! From when the rows have no lock; unlimited while they have.
    double unlocked_since_s() const { return d_unlocked_since_s; }
    //! Why the loop gave up; empty while it runs.
    const std::string& loss() const { return d_loss; }
    //! The factor by which the samples have been multiplied, which records must not show.
    void set_gain(double gain) { d_gain = gain; }
    //! The carrier when it was last beyond doubt, before noise steered the oscillator.
    const Chirp& last_sure() const { return d_last_sure; }
    double last_sure_amplitude() const { return d_last_sure_amplitude; }

private:
    bool is_plausible(const FilterOutput& output) const;
    void mark_gap(Epoch& epoch, double end_sample);
    void measure(Epoch& epoch);
    void steer(const FilterOutput& output, const PhaseJump::Finding& jump, double end_sample);
    lock_state shown(lock_state lock) const;
    void obey(const LockJudge::Verdict& verdict, double end_sample);
    double lag_s() const;
    void report(double end_sample, const Chirp& carrier);
    void release(double until_s);

    SignalModel d_signal;
    CarrierFilter& d_filter;
    TrackLog& d_log;
    Epoch d_epoch;
    Gaps d_gaps;
    bool d_in_gap = false;
    ImpulseLimiter d_limiter;
    PowerMeter d_meter;
    LockJudge d_judge;
    RowAudit d_audit;
    double d_gain = 1.0;
    Chirp d_oscillator;
    Chirp d_last_sure;
    double d_last_sure_amplitude;
    Motion d_correction;
    track_record d_status;
    lock_state d_lock = lock_state::none;
    bool d_has_locked = false;
    double d_unlocked_since_s = unlimited;
    double d_quiet_until = 0.0; //!< a filter's warnings are told once a second at most
    std::string d_loss;

    bool d_smooth;
    std::deque<track_record> d_waiting;
    double d_released_s;
};

} // namespace gr::farlock::core
