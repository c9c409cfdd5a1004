// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/signal/signal_model.h"
#include "core/signal/epoch.h"
#include "core/signal/fix.h"

namespace gr::farlock::core {

/*!
 * Measures signal power and noise density without phase lock, in the signal's own band.
 *
 * Prompts are gathered in groups just long enough to lift the signal out of the noise. A plain
 * carrier's noise is what a straight line through a prompt's quarters leaves over. BPSK's is the
 * part of each pair of symbols that is neither in phase nor opposite, which intersymbol
 * interference does not reach.
 */
class PowerMeter
{
public:
    PowerMeter(const SignalModel& signal, const Fix& fix);

    void add(const Epoch& epoch, const Motion& last_correction);
    //! BPSK prompts are whole symbols, unless this says otherwise.
    void expect_prompts_of(double duration_s);

    //! Keeps only the last moment. Before lock, the sums show less than is there.
    void forget();
    //! Quick to follow, for the filters.
    Levels levels() const { return d_quick.levels(d_signal); }
    //! Steadier, for the records.
    double cn0_hz() const { return d_steady.levels(d_signal).cn0_hz(); }

private:
    //! For BPSK these hold squares: S^2, and (S + N)^2 - S^2 with N a symbol's noise.
    struct Means {
        RunningMean signal;
        RunningMean noise;

        void reset(const SignalModel& model, const Levels& levels, double weight_s);
        Levels levels(const SignalModel& model) const;
    };

    struct Group {
        double count = 0.0;
        double duration_s = 0.0;
        Complex sum = 0.0;
        double noise = 0.0;
        double power = 0.0;
        double squared_power = 0.0;
    };

    void add_prompt(const Prompt& prompt, Complex value, double longest_group_s);
    void close_group();
    double variance_s(double cn0_hz) const;

    SignalModel d_signal;
    Means d_quick;
    Means d_steady;
    Group d_group;
    Motion d_steering; //!< corrections since the group began, which the group must not see
};

} // namespace gr::farlock::core
