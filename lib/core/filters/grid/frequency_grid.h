// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/filters/grid/block_likelihood.h"
#include <deque>
#include <optional>

namespace gr::farlock::core {

/*!
 * A Bayesian filter that keeps a probability for every frequency and rate near the oscillator.
 * One bad stretch of noise cannot leave it sure of a wrong frequency, as it does a single Gaussian.
 */
class FrequencyGrid
{
public:
    //! Log-likelihood ratios of a block against noise alone.
    struct Evidence {
        double grid;
        double rival;
        double incoherent;
    };

    //! With `keep_past`, it keeps what smooth() needs.
    FrequencyGrid(const SignalModel& signal, bool keep_past);
    FrequencyGrid(const FrequencyGrid&) = delete;
    FrequencyGrid& operator=(const FrequencyGrid&) = delete;

    const GridModel& model() const { return d_model; }
    void start(const GridEstimate& known);
    //! Moves a share of the probability to what another filter knows of the last block.
    void suggest(const GridEstimate& known, float share);

    //! Returns evidence when the epoch completes a block. `rival` is a phase filter's for this
    //! epoch.
    std::optional<Evidence> add(const Epoch& epoch, double rival);
    //! Tells of a correction to the oscillator at the end of the last epoch.
    void steer(const Motion& correction) { d_steered = d_steered + correction; }

    const GridEstimate& latest() const { return d_past.back().estimate; }
    //! The backward pass: brings all that is known to bear on every block kept.
    void smooth();
    //! From the nearest block, if one is near.
    std::optional<GridEstimate> estimate_at(double time_s) const;
    void forget_before(double time_s);

private:
    struct Block {
        Window window;
        GridEstimate estimate;
        GridModel::Belief belief; //!< kept for smoothing only, as is the likelihood
        Plane likelihood;
    };

    Evidence close_block(Levels levels);

    SignalModel d_signal;
    bool d_keep_past;
    GridModel d_model;
    BlockLikelihood d_likelihood;
    GridModel::Belief d_belief;
    std::deque<Block> d_past;

    std::vector<Prompt> d_prompts; //!< as if the oscillator had not been steered within the block
    double d_rival = 0.0;
    double d_start_s = 0.0;
    double d_elapsed_s = 0.0;
    Motion d_reference; //!< the oscillator at the start of the block
    Motion d_steered;   //!< the oscillator less the reference
};

} // namespace gr::farlock::core
