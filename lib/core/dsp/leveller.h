// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/fft.h"
#include "core/dsp/loudness.h"

#include <limits>
#include <optional>
#include <vector>

namespace gr::farlock::core {

/*!
 * Gives each short cell of samples a weight that cuts impulses down to the usual power, and that
 * undoes steps of the receiver's gain.
 *
 * A lasting change of power counts as one of gain only if the noise floor, the median of a
 * spectrum, has changed alike. A signal that comes and goes therefore leaves the gain alone.
 *
 * If the power falls out of the receiver's range, and the floor falls too, the input has been
 * muted. The weight is then 0.
 */
class Leveller
{
public:
    Leveller(double sample_rate_hz, Index cell_samples, const Loudness& loudness = {});

    //! `power` is the mean over the cell's samples.
    double weigh(const Sample* cell, double power);
    //! The weight of a cell that is no impulse. It starts at 1.
    double gain() const { return d_gain; }

    bool is_impulse(double power) const { return power > d_limit; }
    const Loudness& loudness() const { return d_loudness; }
    bool knows_level() const { return d_level.weight() > 0.0; }
    //! From a step of gain until gain() shows it.
    Index delay_samples() const { return 3 * d_window_cells * d_cell_samples; }

private:
    double impulse_ratio() const;
    void close_window();
    void follow(double power, double deviation);
    void set_gain();
    void step_to(double power);
    double measure_log_floor();

    Index d_cell_samples;
    Index d_window_cells;
    std::vector<double> d_powers; //!< of this window's cells: a few milliseconds
    Fft d_fft;
    Index d_gathered = 0; //!< samples for the next floor

    RunningMean d_level;  //!< of the cells' power, without impulses
    RunningMean d_spread; //!< their mean deviation, over the level
    double d_limit = std::numeric_limits<double>::infinity();
    Index d_trend = 0; //!< windows running that were far above the level, or if negative, below
    Index d_windows_to_floor = 0;
    RunningMean d_log_floor; //!< with the gain applied
    double d_window_s;
    Loudness d_loudness;
    bool d_is_silent = false;
    double d_gain = 1.0;
    double d_quiet_gain = 1.0;
    Index d_quiet_count = 0;
    std::optional<double> d_aim; //!< the level times the gain squared, while the gain follows it
};

} // namespace gr::farlock::core
