// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/signal/signal_model.h"
#include <Eigen/Core>
#include <array>

namespace gr::farlock::core {

//! One value for each frequency (rows) and rate (columns).
using Plane = Eigen::ArrayXXf;

//! Where a block's window lies: the time, frequency and rate of its central cell.
struct Window {
    double time_s = 0.0;
    double frequency_hz = 0.0;
    double rate_hz_per_s = 0.0;
};

struct GridEstimate {
    double time_s = 0.0;
    double frequency_hz = 0.0;
    double rate_hz_per_s = 0.0;
    double sigma_hz = 0.0;
    double sigma_hz_per_s = 0.0;
    double jerk_hz_per_s2 = 0.0;

    //! Carried to another time, a block away at most.
    GridEstimate at(double other_s) const;
};

/*!
 * The cells of the grid, and how probability moves between them from block to block.
 *
 * A carrier is calm or under a jerk of either sign, mild or near the bound, and stays so for a
 * while. Each of those modes has a plane of its own.
 */
class GridModel
{
public:
    static constexpr int modes = 5;

    //! Cells in the resolution of a block, 1 / block_s.
    static constexpr Index oversampling = 4;
    using Belief = std::array<Plane, modes>;

    //! What a grid must follow.
    struct Dynamics {
        double block_s;
        double harmonic;
        double max_rate_hz_per_s;
        double max_jerk_hz_per_s2;
        float jerk_starts; //!< the chance that each kind of jerk does, in one block
        Index half_frequencies = 104;
        Index most_half_rates = 32;
        float jumps_anywhere = 1e-6F; //!< the chance of that, in one block
    };

    explicit GridModel(const SignalModel& signal);
    explicit GridModel(const Dynamics& dynamics);

    Index rates() const { return 2 * half_rates + 1; }
    double jerk_hz_per_s2(int mode) const
    {
        return d_mean_step_cells[mode] * cell_hz_per_s / block_s;
    }
    //! The window around a carrier. Its rates stay within the bound.
    Window window_at(double time_s, double frequency_hz, double rate_hz_per_s) const;

    void predict(Belief& belief, const Window& from, const Window& to) const;
    //! A Gaussian about an estimate, as one plane.
    Plane bump(const GridEstimate& known, const Window& window) const;
    GridEstimate summarise(const Belief& belief, const Window& window) const;
    //! Makes the sum 1, and returns what it was.
    static double normalise(Belief& belief);
    //! The transpose of predict(), for the backward pass.
    void retrodict(Belief& belief, const Window& from, const Window& to) const;

    double block_s; //!< the longest time over which the jerk bound leaves a chirp coherent
    double cell_hz;
    double cell_hz_per_s;
    Index half_frequencies;
    Index frequencies;
    Index half_rates;

private:
    struct Step {
        Index cells;
        float chance;
    };

    void switch_modes(Belief& belief, bool transposed) const;
    Plane step_rates(const Plane& plane, int mode, Index moved_cells, Index sign) const;
    Plane
    drift(const Plane& plane, int mode, const Window& from, const Window& to, double sign) const;

    double d_max_rate_hz_per_s;
    float d_jumps_anywhere;
    Eigen::Matrix<float, modes, modes> d_switching; //!< to, from
    std::array<std::vector<Step>, modes> d_steps;
    std::array<double, modes> d_mean_step_cells{};
};

} // namespace gr::farlock::core
