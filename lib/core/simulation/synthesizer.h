// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/run_buffer.h"
#include "core/loop/track_log.h"
#include "core/simulation/interference.h"
#include "core/simulation/symbol_stream.h"
#include "core/dsp/trajectory.h"
#include <gnuradio/farlock/settings.h>

namespace gr::farlock::core {

//! The power of the noise in a sample. For "pm", C/N0 counts the residual carrier alone.
double noise_power_of(const source_settings& source);

//! Makes a signal in noise, and its truth, in short runs that depend on the settings alone.
class Synthesizer
{
public:
    Synthesizer(const source_settings& source,
                const trajectory_settings& trajectory,
                const output_settings& output);

    //! Returns how many samples it wrote: fewer than `count` only at the end.
    Index read(Sample* out, Index count);
    //! The truth. Its phase holds the random walk, and its lock says whether the signal is on.
    std::deque<track_record>& records() { return d_log.records; }

private:
    void make_run(std::vector<Sample>& run);
    Index run_length(double time_s) const;
    void tell_truth(const Chirp& carrier, double loss_db);
    void start_symbol();
    double fade_db(double time_s) const;
    void modulate(std::vector<Sample>& run, double amplitude) const;

    source_settings d_source;

    Trajectory d_trajectory;
    TrackLog d_log;
    Random d_noise;
    SymbolStream d_symbols;
    Random d_faults;
    double d_noise_power = 0.0;
    Interference d_interference;
    Index d_end;
    Index d_position = 0;
    RunBuffer d_runs;

    double d_walk_cycles = 0.0;
    double d_jitter_cycles = 0.0;
    double d_noise_gain = 1.0;
};

} // namespace gr::farlock::core
