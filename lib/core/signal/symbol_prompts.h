// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/signal/modulation.h"
#include "core/signal/symbol_clock.h"

namespace gr::farlock::core {

//! Prompts of whole symbols, between the ticks of a SymbolClock.
class ClockedPrompts : public PromptMaker
{
public:
    double first_boundary() const override { return d_first_boundary; }
    void plan(double epoch_s, std::vector<double>& boundaries) const override;
    void describe(double position, Measurement& measured) const override;

protected:
    ClockedPrompts(const Timing& timing,
                   double symbols_a_tick,
                   double slice_s,
                   const std::optional<Measurement>& measured);

    double d_slice_s;
    double d_ticks_a_prompt;
    SymbolClock d_clock;

private:
    double d_prompts_hz;
    double d_symbols_a_tick;
    double d_first_boundary = 0.0;
};

/*!
 * One prompt a symbol, for BPSK and QPSK. It tries each of the linear pulses on the symbols that
 * have passed, and changes to one that has clearly gathered more of their energy.
 */
class SymbolPrompts final : public ClockedPrompts
{
public:
    SymbolPrompts(const Timing& timing, double slice_s, const std::optional<Measurement>& measured);

    void observe(const Complex* slices, Index count, bool phase_locked) override;
    Prompt cut(const std::vector<Complex>& slices,
               double from,
               double width,
               std::vector<float>& soft_bits) override;
    double slices_before() const override;
    double slices_after() const override { return (d_pulse->reach() - 0.5) * d_clock.period(); }
    void describe(double position, Measurement& measured) const override;

private:
    //! Of the energy that a pulse has gathered beyond the present one.
    struct Gain {
        double sum = 0.0;
        double squares = 0.0;
    };

    void try_pulses(const std::vector<Complex>& slices, double middle, double period);

    bool d_is_real;
    bool d_is_strong;           //!< the symbols have one bit each
    bool d_is_in_phase = false; //!< and the imaginary part is only noise
    SlidingSum d_sliding;
    const Pulse* d_pulse;
    double d_farthest_reach = 0.0;
    std::vector<Gain> d_gains;
    Index d_symbols = 0;
    Index d_tried = 0;
    Complex d_last_value = 0.0;
};

} // namespace gr::farlock::core
