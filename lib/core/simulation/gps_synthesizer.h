// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/run_buffer.h"
#include "core/gps/ca_code.h"
#include "core/loop/track_log.h"
#include "core/simulation/gps_tones.h"
#include "core/simulation/random.h"
#include "core/dsp/trajectory.h"

#include <gnuradio/farlock/settings.h>

namespace gr::farlock::core {

//! Makes GPS satellites in noise, and their truth, in runs that depend on the settings alone.
class GpsSynthesizer
{
public:
    GpsSynthesizer(const gps_source_settings& source,
                   const trajectory_settings& trajectory,
                   const output_settings& output);

    //! Returns how many samples it wrote: fewer than `count` only at the end.
    Index read(Sample* out, Index count);
    std::deque<track_record>& records() { return d_records; }

private:
    struct Satellite {
        int prn;
        gps::Code code;
        double cn0_dbhz;
        double doppler_hz;
        double first_chips;
        double share;
        double phase_cycles;
        TrackLog log;
        Index subframe = -1;
        std::vector<std::uint8_t> bits{};
    };

    Motion doppler(const Satellite& satellite, double time_s) const;
    double chips(const Satellite& satellite, double time_s) const;
    void spread(Satellite& satellite);
    void tell_truth(Satellite& satellite, const Chirp& carrier);
    void make_run(std::vector<Sample>& run);

    gps_source_settings d_source;
    Trajectory d_trajectory;
    Random d_noise;
    GpsTones d_tones;
    std::vector<Satellite> d_satellites;
    double d_noise_power = 1.0;
    Index d_end;
    Index d_position = 0;
    RunBuffer d_runs;
    std::vector<Sample> d_one; //!< one satellite's part of the run
    std::deque<track_record> d_records;
};

} // namespace gr::farlock::core
