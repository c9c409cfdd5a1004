// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/front_end/front_end.h"

namespace gr::farlock::core {

/*!
 * A spectrum of the band that is made tile by tile, in small transforms and on every core. The flat
 * parts of the tiles are laid side by side on one grid, so a line that crosses a seam needs no
 * care.
 */
class TiledSpectrum
{
public:
    //! The step of the narrowest tiles in which so many samples still make a fair transform.
    static Index step_for(const FrontEnd& front, double samples);

    /*!
     * The window and the size count a tile's values. Bin k lies at k times the sample rate over
     * `step * size`, and it makes `bins` of them from `first_bin` on.
     */
    TiledSpectrum(const FrontEnd& front,
                  Index step,
                  std::vector<float> window,
                  Index size,
                  Index first_bin,
                  Index bins);

    //! Call it after every restart of the front end.
    void restart() { d_tiles.clear(); }

    //! The sum of the powers of segments that lie `hop` samples apart, from an aligned sample on.
    void powers(Index first, Index segments, Index hop, float* out);
    //! The bins of one segment.
    void amplitudes(Index first, Sample* out);

    bool removes_mean = false; //!< of each segment, which leaves nothing at 0 Hz
    std::optional<Motion>
        removed; //!< from the start of each segment. It must be small beside a tile.

private:
    //! Calls `take(segment, bins, place, count, turn)` for each run of bins. Their phases lack
    //! `turn`.
    template <class Take>
    void transform(Index first, Index segments, Index hop, const Take& take);

    const FrontEnd& d_front;
    Index d_step;
    std::vector<float> d_window;
    Index d_size;
    Index d_own; //!< the bins that each tile gives
    Index d_first_bin;
    Index d_bins;
    Index d_first_tile;
    std::vector<Subband> d_tiles;
};

//! The window whose square adds up to a constant when segments overlap by half.
std::vector<float> sine_window(Index size, double scale);

} // namespace gr::farlock::core
