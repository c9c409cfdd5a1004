// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/leveller.h"
#include "core/loop/spur_canceller.h"

namespace gr::farlock::core {

/*!
 * The part of the loop that runs at the sample rate. It mixes, and sums the result in short slices
 * of a fixed length. It clears these of impulses, steps of gain and spurs, and the modulation cuts
 * them into prompts.
 */
class Integrator
{
public:
    Integrator(const SignalModel& signal,
               const Fix& fix,
               double first_epoch_s,
               const std::vector<double>& spurs_hz = {});

    //! How many samples mix() takes next. It never depends on the caller's buffers.
    Index batch_size() const;

    //! Returns whether the epoch is complete. If so, call close() and then steer().
    bool mix(const Chirp& oscillator, const Sample* in, Sample* out);
    const Epoch& close();
    //! Keeps in step with the corrected oscillator, and lays out the next epoch.
    void steer(const LoopFeedback& feedback);

    //! Fills in the symbol timing, the DC offset and the loudness, as they are at `sample`.
    void describe(Index sample, Measurement& measured) const;

    //! The factor by which the prompts have been multiplied.
    double gain() const { return d_leveller.gain(); }
    //! The last batch as the prompts have it: without impulses and steps of gain. `room` may be
    //! used.
    const Sample* levelled(const Sample* mixed, std::vector<Sample>& room) const;
    const SpurCanceller& spurs() const { return d_spurs; }

private:
    Index slices_made() const { return d_first_slice + length(d_slices); }

    Index needed_slices() const
    {
        return ceil_index(d_boundaries.back() + d_prompts->slices_after());
    }

    SignalModel d_signal;
    Index d_start;
    Index d_slice_samples;
    double d_slice_s;
    std::unique_ptr<PromptMaker> d_prompts;
    Leveller d_leveller;
    SpurCanceller d_spurs;
    std::vector<double> d_weights;
    std::vector<Complex> d_slices;
    Index d_first_slice = 0;
    std::vector<double> d_boundaries; //!< of this epoch's prompts, in slices
    Epoch d_epoch;
    LoopFeedback d_feedback;
};

} // namespace gr::farlock::core
