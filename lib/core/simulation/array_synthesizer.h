// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/array/solution.h"
#include "core/simulation/synthesizer.h"

#include <gnuradio/farlock/array_settings.h>

namespace gr::farlock::core {

//! A plane wave at each antenna, with its own gain, cable, drift and noise, and the truth.
class ArraySynthesizer
{
public:
    ArraySynthesizer(const source_settings& source,
                     const array_source_settings& array,
                     const trajectory_settings& trajectory,
                     const output_settings& output);

    Index antennas() const { return length(d_antennas); }
    //! Returns how many samples it wrote to each: fewer than `count` only at the end.
    Index read(Sample* const* outputs, Index count);

    std::deque<array::Solution> truths;

private:
    struct Antenna {
        std::array<double, 3> position_m;
        double gain;
        double noise_power;
        double cable_s;
        double drift_hz;
        Random random;
        double own_cycles = 0.0; //!< the receiver's phase, with its walk
        std::vector<Sample> run{};
    };

    void add_antennas(const source_settings& source);
    void size_runs();
    std::array<double, 3> direction(double time_s) const;
    double delay_s(const Antenna& antenna, double time_s) const;
    double phase_cycles(const Antenna& antenna, double time_s) const;
    void tell_truth(double time_s);
    void make_run();

    array_source_settings d_array;
    double d_sample_rate_hz;
    double d_amplitude;
    double d_interval_s;
    Synthesizer d_wave; //!< as it is at the origin
    std::vector<Antenna> d_antennas;
    Index d_margin = 0;
    Index d_longest_run = 0;
    std::vector<Sample> d_window; //!< of the wave, with a margin on each side of the run
    Index d_end;
    Index d_position = 0;
    Index d_run_length = 0;
    Index d_run_read = 0;
    Index d_truths_told = 0;
};

} // namespace gr::farlock::core
