// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/fft.h"

#include <vector>

namespace gr::farlock::core {

/*!
 * Sums the odds of every path through a spectrogram of chirps, from every start.
 *
 * Each cell of frequency and rate gains odds of 1 in each block, for the paths that start there.
 * Under noise the odds of each start are a martingale of mean 1. By Ville's inequality, the chance
 * that any cell ever reaches x is then at most the number of starts over x.
 */
class PathSearch
{
public:
    struct Plan {
        double step_s;      //!< between the values
        Index block_values; //!< that are summed coherently
        double reach_hz;    //!< each side of 0
        Index half_rates;   //!< each side of 0
        double max_jerk_hz_per_s2;
        double threshold_nats;
    };
    //! Where a path was, in the middle of the block in which it passed the threshold.
    struct Seed {
        double time_s;
        double frequency_hz;
        double rate_hz_per_s;
    };

    //! The step of rate, times the block's length squared. Half of it costs 0.24 dB.
    static constexpr double rate_step_cycles = 2.0;

    explicit PathSearch(const Plan& plan);

    //! Takes the next values. Times count from the start of the first.
    std::vector<Seed> add(const Sample* values, Index count);

private:
    void close_block(std::vector<Seed>& seeds);
    void transform(std::vector<float>& powers);
    void measure_floor(double energy);
    void spread(Index rate);
    void reap(std::vector<Seed>& seeds);
    double rate_hz_per_s(Index rate) const { return real(rate - d_plan.half_rates) * d_rate_step; }
    float* odds(Index rate) { return &d_odds[rate * d_bins]; }

    Plan d_plan;
    double d_block_s;
    Fft d_fft;
    double d_cell_hz;
    double d_rate_step;
    Index d_half_bins;
    Index d_bins;
    Index d_rates;
    Index d_jerk_cells;
    Index d_blocks = 0;
    std::vector<Sample> d_block;
    std::vector<Sample> d_first_chirp;
    std::vector<Sample> d_next_chirp;
    std::vector<float> d_odds;
    std::vector<std::vector<float>> d_spread; //!< the last few rates' odds, carried to this block
    std::vector<float> d_powers;
    std::vector<float> d_scales; //!< the inverse of the noise in each bin
    std::vector<RunningMean> d_floors;
};

} // namespace gr::farlock::core
