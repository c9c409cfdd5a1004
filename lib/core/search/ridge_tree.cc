// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/ridge_tree.h"

#include "core/dsp/lanes.h"

#include <array>

namespace gr::farlock::core {
namespace {

using Sum = std::uint16_t;
using Sums = Sum __attribute__((vector_size(32)));
constexpr Index sum_lanes = 16;
//! Sixteen bits hold the sum of 2^8 codes. Higher levels take the mean of their halves.
constexpr int last_whole_level = 8;

constexpr Index in_lanes(Index count) { return (count + sum_lanes - 1) / sum_lanes * sum_lanes; }

//! Odd drifts round down and up by turns, so that the errors do not pile up.
Index child_drift_of(int level, Index drift)
{
    return floor_index(0.5 * real(level % 2 != 0 ? drift : drift + 1));
}

//! From the first half's start to the second's.
Index shift_of(int level, Index drift)
{
    // One row has no drift of its own, so two neighbouring drifts of a pair share their sums.
    return level == 1 ? child_drift_of(1, drift) : drift - child_drift_of(level, drift);
}

FARLOCK_INLINE Sums load_sums(const Sum* from)
{
    Sums sums;
    std::memcpy(&sums, from, sizeof(sums));
    return sums;
}

FARLOCK_INLINE Sums joined(const Sum* one, const Sum* other, bool halves)
{
    return halves ? (load_sums(one) >> 1) + (load_sums(other) >> 1)
                  : load_sums(one) + load_sums(other);
}

FARLOCK_DISPATCHED void
add_codes(const std::uint8_t* one, const std::uint8_t* other, Sum* __restrict sums, Index count)
{
    for (Index k = 0; k < count; k += sum_lanes) {
        for (Index lane = 0; lane < sum_lanes; ++lane) {
            sums[k + lane] = static_cast<Sum>(one[k + lane] + other[k + lane]);
        }
    }
}

//! For each of `pairs` of nodes that lie `stride` apart.
FARLOCK_DISPATCHED void add_nodes(
    const Sum* from, Index shift, Sum* to, Index count, Index pairs, Index stride, bool halves)
{
    for (Index pair = 0; pair < pairs; ++pair, from += 2 * stride, to += stride) {
        const Sum* other = from + stride + shift;
#pragma GCC unroll 4
        for (Index k = 0; k < count; k += sum_lanes) {
            const Sums sums = joined(from + k, other + k, halves);
            std::memcpy(to + k, &sums, sizeof(sums));
        }
    }
}

FARLOCK_DISPATCHED bool
passes_anywhere(const Sum* one, const Sum* other, Index count, Sum least, bool halves)
{
    Sums most{};
#pragma GCC unroll 4
    for (Index k = 0; k < count; k += sum_lanes) {
        const Sums sums = joined(one + k, other + k, halves);
        most = sums > most ? sums : most;
    }
    const auto passes = most > least;
    std::array<std::uint64_t, 4> words{};
    std::memcpy(words.data(), &passes, sizeof(passes));
    return ((words[0] | words[1]) | (words[2] | words[3])) != 0;
}

//! Notes `drift` wherever the sum is the best so far. Of equals, that nearest to 0 stays.
FARLOCK_DISPATCHED void keep_best(const Sum* one,
                                  const Sum* other,
                                  Index count,
                                  bool halves,
                                  std::int16_t drift,
                                  Sum* best,
                                  std::int16_t* drifts)
{
    using Drifts = std::int16_t __attribute__((vector_size(sizeof(Sums))));
    const Drifts own = Drifts{} + drift;
    for (Index k = 0; k < count; k += sum_lanes) {
        const Sums sums = joined(one + k, other + k, halves);
        Sums most = load_sums(best + k);
        Drifts noted;
        std::memcpy(&noted, drifts + k, sizeof(noted));
        // The drifts come in rising order.
        noted = (drift <= 0 ? sums >= most : sums > most) ? own : noted;
        most = sums > most ? sums : most;
        std::memcpy(best + k, &most, sizeof(most));
        std::memcpy(drifts + k, &noted, sizeof(noted));
    }
}

} // namespace

RidgeTree::RidgeTree(const RidgeRows& rows, int levels)
    : d_rows(rows),
      d_levels(levels),
      // Half the drift on each side, and its rounding at every level.
      d_halo(in_lanes(rows.widest_drift(Index{ 1 } << levels) / 2 + levels)),
      // A sum may read past the halo by its shift. No line that is wanted does.
      d_stride(in_lanes(std::min(tile_bins, rows.bins())) + 4 * d_halo + sum_lanes),
      d_nodes(d_stride * ((Index{ 1 } << levels) + 1)),
      d_best(levels + 1)
{
}

void RidgeTree::want(int level, double least_code)
{
    const double least = least_code * real(Index{ 1 } << std::min(level, last_whole_level));
    d_best[level].least = static_cast<Sum>(std::clamp<double>(least, 0.0, Sum(-1)));
    d_best[level].is_wanted = true;
}

//! At the tile's first bin. Nodes 2n and 2n + 1 of one level make node n of the next.
std::uint16_t* RidgeTree::node(int level, Index number)
{
    return &d_nodes[((Index{ 1 } << (d_levels - level)) + number) * d_stride + 2 * d_halo];
}

void RidgeTree::sum_tile(Index first_bin, Index count)
{
    d_width = in_lanes(count);
    for (Best& best : d_best) {
        best.has_any = false;
    }
    const Index pairs = Index{ 1 } << (d_levels - 1);
    const Index first_row = d_rows.size() - 2 * pairs;
    const Index widest = d_rows.widest_drift(2);
    for (Index shift = child_drift_of(1, -widest); shift <= child_drift_of(1, widest); ++shift) {
        for (Index pair = 0; pair < pairs; ++pair) {
            add_codes(d_rows.codes(first_row + 2 * pair) + first_bin - d_halo,
                      d_rows.codes(first_row + 2 * pair + 1) + first_bin - d_halo + shift,
                      node(1, pair) - d_halo,
                      d_width + 2 * d_halo);
        }
        climb(2, 2 * shift);
        climb(2, 2 * shift + 1);
    }
}

//! The nodes of the level below hold `child_drift`.
void RidgeTree::climb(int level, Index child_drift) // NOLINT(misc-no-recursion)
{
    const Index widest = d_rows.widest_drift(Index{ 1 } << level);
    const Index lowest = level % 2 != 0 ? 2 * child_drift : 2 * child_drift - 1;
    for (Index drift = std::max(lowest, -widest); drift <= std::min(lowest + 1, widest); ++drift) {
        const Index shift = drift - child_drift;
        if (d_best[level].is_wanted) {
            note(level, drift, shift);
        }
        if (level == d_levels) {
            continue;
        }
        // Only the starts that a line of about this slope can have.
        const Index nodes = Index{ 1 } << (d_levels - level);
        const Index reach =
            std::min(in_lanes((std::abs(drift) + 1) * nodes / 2 + d_levels), d_halo);
        add_nodes(node(level - 1, 0) - reach,
                  shift,
                  node(level, 0) - reach,
                  d_width + 2 * reach,
                  nodes,
                  d_stride,
                  level > last_whole_level);
        climb(level + 1, drift);
    }
}

void RidgeTree::note(int level, Index drift, Index shift)
{
    const Index last = (Index{ 2 } << (d_levels - level)) - 1;
    const Sum* one = node(level - 1, last - 1) - drift / 2;
    const Sum* other = node(level - 1, last) - drift / 2 + shift;
    const bool halves = level > last_whole_level;
    Best& best = d_best[level];
    if (!passes_anywhere(one, other, d_width, best.least, halves)) {
        return;
    }
    if (!std::exchange(best.has_any, true)) {
        best.sums.assign(d_width, 0);
        best.drifts.assign(d_width, 0);
    }
    keep_best(one,
              other,
              d_width,
              halves,
              static_cast<std::int16_t>(drift),
              best.sums.data(),
              best.drifts.data());
}

std::vector<Index> RidgeTree::path(int level, Index drift)
{
    std::vector<Index> bins(Index{ 1 } << level, -(drift / 2));
    for (; level > 0; drift = child_drift_of(level--, drift)) {
        const Index shift = shift_of(level, drift);
        for (Index row = 0; row < length(bins); ++row) {
            bins[row] += (row >> (level - 1)) % 2 * shift;
        }
    }
    return bins;
}

} // namespace gr::farlock::core
