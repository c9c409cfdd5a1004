// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/signal/signal_model.h"
#include "core/loop/carrier_filter.h"
#include <gnuradio/farlock/track_record.h>
#include <optional>

namespace gr::farlock::core {

//! Page's cumulative sum of log-likelihood ratios, held between 0 and a ceiling.
class Evidence
{
public:
    Evidence(double enough, double ceiling) : d_enough(enough), d_ceiling(ceiling) {}

    void add(double log_ratio)
    {
        d_sum = std::clamp(d_sum + log_ratio, 0.0, d_ceiling);
        d_holds = d_sum >= d_enough || (d_holds && d_sum > 0.0);
    }
    void clear() { add(-d_ceiling); }
    bool holds() const { return d_holds; }
    bool is_full() const { return d_sum >= d_ceiling; }

private:
    double d_enough;
    double d_ceiling;
    double d_sum = 0.0;
    bool d_holds = false;
};

/*!
 * Tells no lock from frequency lock from phase lock, whatever the filter believes.
 *
 * Prompts are summed in blocks long enough to show the signal. A block whose sum holds more of
 * its power than noise would is evidence of frequency lock; a sum that points along the real axis
 * is evidence of phase lock. Both tests compare a block with its own power, so gain, AGC and the
 * noise estimate cannot fool them.
 */
class LockDetector
{
public:
    /*!
     * `detected` says that a search has already proved the signal. If none has, the loop must hold
     * it for a while first, in phase if it is `coherent`: a data sideband has power, but no phase.
     */
    LockDetector(const SignalModel& signal, bool detected, bool coherent);

    void add(const Epoch& epoch, const FilterOutput& output);

    //! Samples were dropped: the phase must be proved anew.
    void interrupt();

    lock_state state() const;
    //! Whether the latest block left no doubt of the signal.
    bool is_sure() const { return d_frequency.is_full(); }
    //! Whether the carrier is half a prompt rate or more away, which squaring hides.
    bool is_aliased() const;
    //! Whether a supposed plain carrier is a hump: strong, but with no phase from block to block.
    bool is_modulated() const;

private:
    void add_prompt(const Prompt& prompt, const Levels& levels);
    void close_block(bool test_frequency);
    double expected_strength() const;

    SignalModel d_signal;
    Evidence d_frequency;
    Evidence d_phase;
    Evidence d_jump;       //!< for a phase that has left by half the ambiguity, prompt by prompt
    double d_cn0_hz = 0.0; //!< as it was when the signal was last sure

    bool d_coherent;
    double d_probation_s;     //!< left, before a start from a guess may claim lock
    RunningMean d_continuity; //!< the cosine of the step between blocks
    Complex d_last_sum = 0.0;

    Complex d_sum = 0.0;

    double d_power = 0.0;
    double d_count = 0.0;
    double d_duration_s = 0.0;

    Complex d_turn = 0.0; //!< from the first half of a prompt to the second
    double d_turn_variance = 0.0;
};

} // namespace gr::farlock::core
