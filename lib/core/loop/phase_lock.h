// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/loop/evidence.h"
#include "core/signal/signal_model.h"

namespace gr::farlock::core {

/*!
 * The evidence that the oscillator has the phase of a signal that is there, and that the signal is
 * the one that was meant. Prompts are summed in blocks long enough to show it.
 */
class PhaseLock
{
public:
    explicit PhaseLock(const SignalModel& signal);

    //! `cn0_hz` is the level to expect. `steady` says that the frequency is known to be right.
    void add(const Epoch& epoch, double cn0_hz, bool steady);
    //! The phase must be proved anew.
    void clear() { d_phase.clear(); }
    //! The same, and the block in progress is of no use.
    void interrupt();

    bool holds() const { return d_phase.holds(); }
    //! Whether the carrier is a prompt rate over the harmonic away, or more, which wiping hides.
    bool is_aliased() const;
    void forget_turns() { d_turn = d_turn_variance = 0.0; }
    //! Whether a supposed plain carrier is a hump: strong, but with no phase from block to block.
    bool is_modulated() const;

private:
    struct Block {
        Complex sum = 0.0;
        double power = 0.0;
        double count = 0.0;
        double duration_s = 0.0;
    };

    void add_prompt(const Prompt& prompt, const Levels& levels);
    void close_block(double expected_strength, bool steady);

    SignalModel d_signal;
    Evidence d_phase;
    Evidence d_slip; //!< for a phase that has left by half the ambiguity, prompt by prompt
    Block d_block;
    RunningMean d_continuity; //!< the cosine of the step between blocks
    Complex d_last_sum = 0.0;
    Complex d_turn = 0.0; //!< from the first half of a prompt to the second
    double d_turn_variance = 0.0;
    std::array<double, 2> d_aside{}; //!< for QPSK a quarter of its rate below, and above
};

} // namespace gr::farlock::core
