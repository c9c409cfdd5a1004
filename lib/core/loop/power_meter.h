// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/signal/fix.h"

namespace gr::farlock::core {

/*!
 * Follows signal power and noise density without phase lock, in the signal's own band.
 *
 * The modulation's estimator reads groups of prompts just long enough to lift the signal out of the
 * noise. This keeps the loop's steering out of each group, and averages the readings twice.
 */
class PowerMeter
{
public:
    PowerMeter(const SignalModel& signal, const Fix& fix);

    void add(const Epoch& epoch, const Motion& last_correction);
    //! Prompts are whole symbols, unless this says otherwise.
    void expect_prompts_of(double duration_s);
    //! Keeps only the last moment. Before lock, the sums show less than is there.
    void forget();

    //! Quick to follow, for the filters.
    Levels levels() const { return levels_of(d_quick); }
    //! Steadier, for the records.
    Levels steady_levels() const { return levels_of(d_steady); }
    double cn0_hz() const { return steady_levels().cn0_hz(); }

private:
    struct Means {
        RunningMean signal;
        RunningMean noise;
    };

    Means means_of(const Levels& levels, double weight_s) const;
    Levels levels_of(const Means& means) const;
    void guess_levels(const Prompt& prompt);
    void let_noise_fall(double noise, double spread, double duration_s);
    void close_group();

    std::shared_ptr<const Modulation> d_modulation;
    double d_prompts_hz;
    std::unique_ptr<PowerEstimator> d_estimator;
    Means d_quick;
    Means d_steady;
    RunningMean d_low_noise; //!< of the latest readings, if all were far below the mean
    Index d_low_readings = 0;
    double d_measured_s = 0.0;
    Motion d_steering; //!< corrections since the group began, which the group must not see
};

} // namespace gr::farlock::core
