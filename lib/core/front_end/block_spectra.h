// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/band_cut.h"

#include <deque>

namespace gr::farlock::core {

/*!
 * Holds samples as the spectra of overlapping blocks, from which any subband is cut at a cost that
 * goes with its own width (overlap-save).
 *
 * Block b has the N samples from b 13N/16 - 3N/32 on. A subband of M bins is the inverse transform
 * of M + 32 bins about its centre, whose edges are tapered and folded over. Its middle 13M/16
 * values are free of the block's ends. It is flat over M - 32 bins, and all else is 90 dB down
 * there.
 */
class BlockSpectra
{
public:
    //! Centres are multiples of this, so that a subband's phase runs on from block to block.
    static constexpr Index centre_bins = 32;
    static constexpr Index edge_bins = 32;
    static constexpr Index fewest_bins = 128;

    BlockSpectra(double sample_rate_hz, Index block_samples, Index first_sample);

    Index block_samples() const { return d_size; }
    //! Subbands are whole up to here.
    Index end() const { return d_origin + (d_first_block + length(d_blocks)) * hop(); }
    //! The next block begins here.
    Index oldest_needed() const { return end() - lead(); }
    //! The samples must reach this far before subbands can reach `end`.
    Index needed_end(Index end) const;
    //! Adds blocks until subbands reach `end`. The samples are those from oldest_needed() on.
    void add(const Sample* samples, Index end);
    void release(Index sample);

    //! `bins` is a power of two. It reads this object, and gives zeros where that has no block.
    Subband subband(Index centre_bin, Index bins) const;

private:
    //! Each group of bins has 16 bits a part and a scale of its own. The rounding is then 85 dB
    //! under the strongest line, and stays near it.
    struct Block {
        std::vector<std::int16_t> parts;
        std::vector<float> scales;
    };
    class Reader;

    Index hop() const { return d_size / 16 * 13; }
    Index lead() const { return d_size / 32 * 3; }

    double d_sample_rate_hz;
    Index d_size;
    Index d_origin;
    Index d_first_block = 0;
    std::deque<Block> d_blocks;
    std::vector<Block> d_spares;
};

} // namespace gr::farlock::core
