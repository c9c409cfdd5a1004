// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/signal/signal_model.h"

namespace gr::farlock::core {

/*!
 * Tells a jump of a strong signal's phase from motion, which a filter would take it
 * for.
 *
 * An epoch far off the prediction is withheld from the filter. If the next is back, it was an
 * outlier. If not, that one and a third give the new phase.
 */
class PhaseJump
{
public:
    struct Finding {
        bool withholds = false;
        double step_cycles = 0.0; //!< to add to the oscillator at the end of the epoch
        bool breaks_phase = false;
    };

    static constexpr double withheld_epochs = 3.0;

    explicit PhaseJump(const SignalModel& signal) : d_signal(signal) {}

    Finding add(const Epoch& epoch);
    //! The next epoch follows a dropout, so it may be half empty and its phase anywhere.
    void expect() { d_stage = Stage::expecting; }

private:
    enum class Stage { watching, expecting, suspecting, measuring };

    double usual_concentration(const Epoch& epoch) const;
    double concentration(const Epoch& epoch) const;
    bool can_wait(const Epoch& epoch, bool is_first) const;
    Finding conclude(const Epoch& epoch, double error_rad);

    SignalModel d_signal;
    Stage d_stage = Stage::watching;
    RunningMean d_usual_rad2; //!< of the wiped phase's error
    double d_last_rad = 0.0;
    double d_earlier_rad = 0.0; //!< the mean of the two or so before it
    double d_second_rad = 0.0;
};

} // namespace gr::farlock::core
