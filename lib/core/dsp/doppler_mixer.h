// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/stream_clock.h"
#include "core/dsp/trajectory.h"

namespace gr::farlock::core {

//! Mixes samples down by a trajectory, in runs that depend on the sample number alone.
class DopplerMixer
{
public:
    DopplerMixer(double sample_rate_hz, const trajectory_settings& trajectory, bool keep_dc);

    void mix(const Sample* in, Sample* out, Index count);
    //! The next sample is the first of this stretch.
    void restart(const Stretch& stretch);

private:
    void start_run();

    double d_sample_rate_hz;
    Trajectory d_trajectory;
    bool d_keep_dc;
    double d_origin_s = 0.0;
    Index d_position = 0;
    Index d_run_start = 0;
    std::vector<Sample> d_oscillator;
    Complex d_sum = 0.0;
    double d_summed = 0.0;
    Sample d_dc = 0.0F;
};

} // namespace gr::farlock::core
