// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/search/ridge_rows.h"

#include <volk/volk_alloc.hh>

namespace gr::farlock::core {

/*!
 * Sums rows along every straight line, in one tile of bins. Taylor's tree joins the sums of halves,
 * so that the cost grows with the logarithm of the number of rows:
 *
 *     S_j(d, k) = A_j-1(h, k) + B_j-1(h, k + d - h),   h = d / 2
 *
 * for 2^j rows, a drift of d bins, and a line that starts at bin k. It goes depth first, and all
 * sums of a level have the same drift. One pass therefore serves all the looks that end at the last
 * row.
 */
class RidgeTree
{
public:
    //! So that the sums stay in the cache.
    static constexpr Index tile_bins = 2048;

    //! The greatest sums of the last rows, by the bin at the middle of the line.
    struct Best {
        std::uint16_t least = 0; //!< a drift counts only if it has a greater sum somewhere
        bool is_wanted = false;
        bool has_any = false;
        std::vector<std::uint16_t> sums;
        std::vector<std::int16_t> drifts;
    };

    //! For the last 2^levels of the rows.
    RidgeTree(const RidgeRows& rows, int levels);

    //! Wants the best lines through 2^level rows, whose mean code passes `least_code`.
    void want(int level, double least_code);
    void sum_tile(Index first_bin, Index count);
    const Best& best(int level) const { return d_best[level]; }

    //! The bin of that line in each of its rows, from the bin at its middle.
    static std::vector<Index> path(int level, Index drift);

private:
    void climb(int level, Index child_drift);
    void note(int level, Index drift, Index shift);
    std::uint16_t* node(int level, Index number);

    const RidgeRows& d_rows;
    int d_levels;
    Index d_halo;
    Index d_stride;
    volk::vector<std::uint16_t> d_nodes;
    std::vector<Best> d_best;
    Index d_width = 0;
};

} // namespace gr::farlock::core
