// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/array/cross_spectra.h"

namespace gr::farlock::core::array {

//! The bins in which the wanted signal may lie.
class Band
{
public:
    //! In cycles a sample. A span of 0 is the whole band.
    Band(Index bins, double center, double span, bool with_dc);

    //! 1 in the band's bins, and 0 elsewhere.
    const Spectrum& mask() const { return d_mask; }
    double mean(const Spectrum& spectrum) const { return (d_mask * spectrum).sum() / d_mask.sum(); }
    bool is_whole() const { return d_count == d_mask.size(); }
    //! Whether 0 Hz is within the span, and left out.
    bool lacks_dc() const { return d_mask[0] == 0.0F && run(d_first, d_count)[0] > 0.0F; }
    Band with_dc() const;
    //! Half a span on each side, as a band that has no edges of its own.
    Band flanks() const;
    //! Whether a spectrum carries on across an edge, as a wider signal or a neighbour's skirt does.
    bool is_overrun(const Spectrum& spectrum, const Spectrum& variance) const;

private:
    //! A mask of `count` bins, which may wrap around.
    Spectrum run(Index first, Index count) const;
    Index flank_bins() const { return std::min(d_count, d_mask.size() - d_count) / 2; }

    Spectrum d_mask;
    Index d_first = 0;
    Index d_count;
};

} // namespace gr::farlock::core::array
