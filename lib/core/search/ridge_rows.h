// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"

#include <deque>
#include <vector>

namespace gr::farlock::core {

/*!
 * The latest rows of a spectrogram, at a byte a bin, so that ridges can be summed in 16 bits.
 *
 * A code is the power over the row's own floor there. Up to 127 it is linear, and beyond that it
 * rises by one every 0.75 dB. No line can therefore saturate a sum, and power() gives the power
 * back.
 */
class RidgeRows
{
public:
    /*!
     * `spectra` is the number of independent periodograms in a row. A ridge may move by `max_slope`
     * bins a row. No more than `most_rows` are held.
     */
    RidgeRows(Index bins, double spectra, double max_slope, Index most_rows);

    void add(const float* powers);
    void clear();
    //! Puts the floor in the place of a line at that bin, as far as the line stands out.
    void blank(Index row, Index bin);

    Index size() const { return length(d_rows); }
    Index bins() const { return d_bins; }
    double spectra() const { return d_spectra; }
    //! The code of the floor.
    double unit() const { return d_unit; }
    //! Of a line through so many rows, in bins. It cannot usefully cross more than the whole band.
    Index widest_drift(Index rows) const
    {
        return std::min(ceil_index(d_max_slope * real(rows)), d_bins);
    }

    //! Row 0 is the oldest. Beyond each end lie zeros, for half the widest drift and `spare_bins`.
    const std::uint8_t* codes(Index row) const { return d_rows[row].codes.data() + d_margin; }
    static constexpr Index spare_bins = 64;
    //! Adds the powers of `count` bins to `sums`.
    void add_powers(Index row, Index first_bin, Index count, float* sums) const;

private:
    struct Row {
        std::vector<std::uint8_t> codes;
        std::vector<float> steps; //!< the power of a code of 1, for each block of bins
    };

    void encode(const float* powers, Index first_block, Index end_block, Row& row);

    Index d_bins;
    double d_spectra;
    double d_max_slope;
    Index d_most_rows;
    double d_unit;
    Index d_margin;
    std::deque<Row> d_rows;
    RunningMean d_narrow_floor; //!< of a row that has too few bins to show its own
};

} // namespace gr::farlock::core
