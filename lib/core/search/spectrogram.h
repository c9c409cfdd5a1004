// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/front_end/front_end.h"
#include "core/signal/signal_model.h"
#include <memory>

namespace gr::farlock::core {

//! The layout of a spectrogram. Frequencies are those of the carrier.
struct RowLayout {
    Index hop = 0;       //!< samples from one row to the next
    Index reach = 0;     //!< samples that one row reads
    Index first_bin = 0; //!< bin k lies at k * bin_hz
    Index bins = 0;
    double bin_hz = 0.0;
    double spectra = 1.0; //!< independent periodograms in one row
};

//! Rows of power in which the wanted signal is a ridge that moves by about a bin a row at most.
class Spectrogram
{
public:
    virtual ~Spectrogram() = default;

    const RowLayout& layout() const { return d_layout; }
    //! Call it after every restart of the front end.
    virtual void restart() = 0;
    //! Writes the power in the samples from `first` on, which must be aligned.
    virtual void make_row(Index first, float* row) = 0;

protected:
    RowLayout d_layout;
};

//! Plain periodograms, or those of the band with its data wiped off, as the modulation asks.
std::unique_ptr<Spectrogram>
make_spectrogram(const FrontEnd& front, const SignalModel& signal, double low_hz, double high_hz);

} // namespace gr::farlock::core
