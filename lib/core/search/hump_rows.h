// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/front_end/tiled_spectrum.h"
#include "core/search/identify/humps.h"
#include "core/search/span.h"

#include <deque>

namespace gr::farlock::core {

//! The latest power densities of the whole band, in rows of a twentieth of a second.
class HumpRows
{
public:
    HumpRows(const FrontEnd& front, const SignalModel& signal, const Span& span);

    //! It must follow every restart of the front end.
    void restart(Index sample);
    void add();

    Index size() const { return length(d_rows); }
    Index most() const { return d_most; }
    Index made() const { return d_made; }
    Index row_samples() const { return d_row_samples; }
    //! Of the last restart.
    Index start() const { return d_start; }
    Index begin() const { return end() - size() * d_row_samples; }
    Index end() const { return d_start + d_made * d_row_samples; }

    double bin_hz() const { return d_front.sample_rate_hz() / real(d_bins); }
    //! How many bins a look at so many rows takes as one.
    Index joined_for(Index rows) const;
    //! Of the rows before the `later_rows` latest, with `joined` bins in one.
    Spectrum spectrum(Index rows, Index joined = 1, Index later_rows = 0) const;

private:
    const FrontEnd& d_front;
    Index d_bins;
    Index d_segments;
    Index d_row_samples;
    Index d_most = 2;
    TiledSpectrum d_spectrum;

    Index d_start = 0;
    Index d_made = 0;
    std::deque<std::vector<float>> d_rows;
};

} // namespace gr::farlock::core
