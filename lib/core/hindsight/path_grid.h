// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/fft.h"
#include "core/filters/grid/grid_model.h"

#include <deque>

namespace gr::farlock::core {

/*!
 * Follows a line from a known point, block by block, and then revises each block with those after
 * it. It keeps a probability for every frequency and rate near the line, and one for each of a few
 * levels, of which the lowest is no signal at all.
 */
class PathGrid
{
public:
    static constexpr int levels = 7;
    using Levels = Eigen::Array<double, levels, 1>;

    struct Point {
        GridEstimate estimate;
        double absence = 0.0; //!< the chance that the line is not there
        double snr = 0.0;     //!< of the block
        double nats = 0.0;    //!< its evidence against noise, as foreseen by the blocks before it
    };

    //! Blocks have `block_values`, and the first starts at time 0. `start_snr` is that of a block
    //! if the line is known
    //! to go on, and else 0. `ends` is the chance that it vanishes in one block.
    PathGrid(const GridModel::Dynamics& dynamics,
             Index block_values,
             const GridEstimate& start,
             double start_snr,
             double ends);

    Index block_values() const { return d_block_values; }
    //! The chirp that must be taken out of the next block.
    const Window& window() const { return d_window; }
    //! Returns the chance that the line is absent, from the blocks so far.
    double add(const Sample* values);
    //! One for each block. No block may follow.
    std::vector<Point> finish();

private:
    struct Block {
        Window window;
        GridModel::Belief belief;
        Plane likelihood;
        Plane power;
    };

    Plane measure(const Sample* values);
    void aim(const GridEstimate& known, double time_s);
    void revise(Index kept);

    GridModel d_model;
    Index d_block_values;
    Fft d_fft;
    std::vector<std::vector<Sample>> d_chirps;
    RunningMean d_floor;
    Window d_last_window;
    Window d_window;
    GridModel::Belief d_belief;
    Eigen::Matrix<double, levels, levels> d_switching; //!< to, from
    Levels d_level_belief;
    std::deque<Block> d_recent;
    std::vector<Point> d_points;
    std::vector<std::pair<Levels, Levels>> d_level_past; //!< belief and likelihood
};

} // namespace gr::farlock::core
