// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/signal/signal_model.h"
#include "core/signal/symbol_clock.h"
#include "core/signal/epoch.h"
#include "core/signal/fix.h"

namespace gr::farlock::core {

/*!
 * The part of the loop that runs at the sample rate. It mixes, sums the result in short slices of
 * a fixed length, and cuts the slices into prompts, on the symbol boundaries if there are any.
 */
class Integrator
{
public:
    Integrator(const SignalModel& signal, const Fix& fix);

    //! Lays out the next epoch. Call it before the first mix() and after each close().
    void plan(double epoch_s);
    //! How many samples mix() takes next. It never depends on the caller's buffers.
    Index batch_size() const;
    //! Returns whether the epoch is complete.
    bool mix(const Chirp& oscillator, const Sample* in, Sample* out);
    Epoch& close();
    //! Keeps the slices that straddle the epoch's end in step with the corrected oscillator.
    void turn(double phase_cycles);

    //! Fills in the symbol timing and the DC offset, as they are at `sample`.
    void describe(Index sample, Measurement& measured) const;

private:
    Index slices_made() const { return d_first_slice + length(d_slices); }
    void cancel_dc(const Chirp& oscillator, Index first_sample, Index count);

    SignalModel d_signal;
    Index d_start;
    Index d_slice_samples;
    double d_slice_s;
    std::optional<SymbolClock> d_clock;
    std::vector<Complex> d_slices;
    Index d_first_slice = 0;
    std::vector<double> d_boundaries; //!< of this epoch's prompts, in slices
    Epoch d_epoch;

    Complex d_dc = 0.0;
    double d_dc_age_s = 0.0;
};

} // namespace gr::farlock::core
