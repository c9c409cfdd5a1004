// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/chirp.h"
#include "core/dsp/fft.h"
#include "core/filters/grid/grid_model.h"
#include "core/signal/epoch.h"

namespace gr::farlock::core {

//! How well each cell's chirp, at an unknown phase, explains one block of prompts.
class BlockLikelihood
{
public:
    BlockLikelihood(const SignalModel& signal, const GridModel& model);

    /*!
     * Returns log-likelihood ratios against noise alone. The prompts were mixed with a chirp that
     * passes through the central frequency, and whose rate is `rate_offset` above the central rate.
     */
    Plane operator()(const std::vector<Prompt>& prompts,
                     const Levels& levels,
                     double rate_offset_hz_per_s);

    //! The log-likelihood ratio of a signal whose phase is new in every part of every prompt.
    //! Evidence beyond this comes from the phases alone, so no error in the noise level can give
    //! it.
    double incoherent(const std::vector<Prompt>& prompts, const Levels& levels) const;

    //! Puts another filter's log-likelihood of the phases on the same scale.
    double
    complete(double phase_evidence, const std::vector<Prompt>& prompts, const Levels& levels) const;

private:
    static constexpr Index bins = 64;
    using Bins = Eigen::Array<Sample, bins, 1>;

    double gather(const std::vector<Prompt>& prompts,
                  const Levels& levels,
                  double near_hz,
                  Bins& sums) const;

    SignalModel d_signal;
    const GridModel& d_model;
    Fft d_fft;
    std::vector<Bins> d_chirps;
};

} // namespace gr::farlock::core
