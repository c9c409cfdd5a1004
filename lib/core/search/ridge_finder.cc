// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/ridge_finder.h"

#include "core/dsp/lanes.h"
#include "core/dsp/parallel.h"

#include <boost/math/special_functions/erf.hpp>
#include <array>
#include <limits>

namespace gr::farlock::core {
namespace {

//! The floor is a median of this many bins. More are steadier, and follow a slope less well.
constexpr Index floor_block = 48;
//! Over n spectra, such a median scatters by 0.18 / sqrt(n) of itself. This is four times as much.
constexpr double floor_scatter = 0.7;
//! The band is summed in tiles, so that the tree's sums stay in the cache.
constexpr Index tile_bins = 1024;
//! A ridge is the best within this many bins. Nearer ones would mostly be its own skirt.
constexpr Index peak_radius = 3;

//! The gate lets one line in so many pass, and stays at 2.3 deviations in the smallest search.
constexpr double fewest_lines = 100.0;

Index widest_drift(const RidgeRequest& request, Index rows)
{
    // A line cannot usefully cross more than the whole band.
    const double slope =
        std::min(request.max_slope, real(request.bins) / real(length(request.rows)));
    return ceil_index(slope * real(rows));
}

// Wilson and Hilferty: the cube root of a mean of n exponentials is nearly normal.
double ratio_at(double sigmas, double n)
{
    return cube(1.0 - 1.0 / (9.0 * n) + sigmas / (3.0 * std::sqrt(n)));
}
double sigmas_at(double ratio, double n)
{
    return 3.0 * std::sqrt(n) * (std::cbrt(ratio) - 1.0 + 1.0 / (9.0 * n));
}

FARLOCK_DISPATCHED void
add(const float* one, const float* other, float* __restrict sum, Index count)
{
    for (Index k = 0; k < count; ++k) {
        sum[k] = one[k] + other[k];
    }
}

FARLOCK_DISPATCHED void accumulate(const float* row, float* __restrict sum, Index count)
{
    for (Index k = 0; k < count; ++k) {
        sum[k] += row[k];
    }
}

//! Notes `drift` wherever the sum is the best so far. Of equals, that nearest to 0 stays.
FARLOCK_DISPATCHED void keep_best_sum(const float* one,
                                      const float* other,
                                      float drift,
                                      float* __restrict best,
                                      float* __restrict drifts,
                                      Index count)
{
    const float edge = drift <= 0.0F ? 1.0F - std::numeric_limits<float>::epsilon() : 1.0F;
    for (Index k = 0; k < count; ++k) {
        const float sum = one[k] + other[k];
        drifts[k] = sum > edge * best[k] ? drift : drifts[k];
        best[k] = best[k] < sum ? sum : best[k];
    }
}

//! The greatest value that has at most half of the block below it. Counting needs no branch.
FARLOCK_DISPATCHED float median_of_block(const float* values)
{
    std::array<std::int32_t, floor_block> below{};
    for (Index other = 0; other < floor_block; ++other) {
        for (Index k = 0; k < floor_block; ++k) {
            below[k] += values[other] < values[k] ? 1 : 0;
        }
    }
    // Floats that are not negative have the order of their bits, whose maximum is a vector's job.
    std::array<std::int32_t, floor_block> bits{};
    std::memcpy(bits.data(), values, sizeof(bits));
    std::int32_t greatest = 0;
    for (Index k = 0; k < floor_block; ++k) {
        greatest = std::max(greatest, below[k] <= floor_block / 2 ? bits[k] : 0);
    }
    float median = 0.0F;
    std::memcpy(&median, &greatest, sizeof(median));
    return median;
}

//! What a line's sum must exceed to be a ridge.
struct Gate {
    double spectra; //!< independent periodograms in the sum
    double sigmas;
    double ratio; //!< to the floor
};

//! The work on one tile after another.
class Tiles
{
public:
    Tiles(const RidgeRequest& request, const Gate& gate)
        : d_request(request),
          d_gate(gate),
          d_rows(length(request.rows)),
          d_widest(widest_drift(request, d_rows)),
          d_halo(d_widest / 2 + 2), // half the drift on each side, and its rounding
          d_nodes(2 * d_rows)
    {
        for (Index first = 1, rows = d_rows; rows > 1; first *= 2, rows /= 2) {
            for (Index node = first; node < 2 * first; ++node) {
                d_nodes[node].widest = widest_drift(request, rows);
            }
        }
    }

    //! The ridges whose middles lie in the `count` bins from `tile` on.
    std::vector<Ridge> ridges(Index tile, Index count)
    {
        measure_floor(tile / floor_block, (tile + count - 1) / floor_block + 1);
        start_tile(tile - d_halo, count + 2 * d_halo);
        d_best.assign(count, 0.0F);
        d_drifts.assign(count, 0.0F);
        float* const best = d_best.data();
        for (Index drift = -d_widest; drift <= d_widest; ++drift) {
            const Index shift = drift - drift / 2;
            const Index start = d_halo - drift / 2;
            keep_best_sum(sums(2, shift) + start,
                          sums(3, drift - shift) + start + shift,
                          static_cast<float>(drift),
                          best,
                          d_drifts.data(),
                          count);
        }

        std::vector<Ridge> ridges;
        const double least = d_gate.ratio * *std::min_element(d_floor.begin(), d_floor.end());
        for (Index k = 0; k < count; ++k) {
            if (best[k] <= least) {
                continue;
            }
            const double floor = d_floor[(tile + k) / floor_block - tile / floor_block];
            if (best[k] <= d_gate.ratio * floor ||
                best[k] < *std::max_element(best + std::max<Index>(k - peak_radius, 0),
                                            best + std::min(k + peak_radius + 1, count))) {
                continue;
            }
            ridges.push_back(
                { real(tile + k),
                  d_drifts[k],
                  best[k] - floor,
                  sigmas_at(best[k] / (floor + tiny), d_gate.spectra) - d_gate.sigmas });
        }
        return ridges;
    }

private:
    /*!
     * Some rows, summed along one drift, by the bin at which the line starts. Node n joins nodes 2n
     * and 2n + 1. The drifts are taken in order, so a node never needs an earlier one again.
     */
    struct Node {
        Index widest = 0;
        Index drift = 0;
        const float* sums = nullptr; //!< valid for the lines that stay inside the tile
        std::vector<float> room;
    };

    void start_tile(Index first_bin, Index width)
    {
        d_width = width;
        const Index from = std::max<Index>(first_bin, 0);
        const Index to = std::min(first_bin + width, d_request.bins);
        for (Index number = 0; number < d_rows; ++number) {
            d_nodes[number].sums = nullptr;
            d_nodes[number].room.resize(width);
            Node& leaf = d_nodes[d_rows + number];
            leaf.sums = d_request.rows[number] + from;
            if (to - from < width) {
                leaf.room.assign(width, 0.0F);
                std::copy_n(leaf.sums, to - from, &leaf.room[from - first_bin]);
                leaf.sums = leaf.room.data();
            }
        }
    }

    const float* sums(Index number, Index drift) // NOLINT(misc-no-recursion)
    {
        Node& node = d_nodes[number];
        drift = std::clamp(drift, -node.widest, node.widest);
        if (node.sums == nullptr || node.drift != drift) {
            // Odd drifts round up and down by turns, so that the errors do not pile up.
            const Index shift = number % 2 == 0 ? drift - drift / 2 : drift / 2;
            const Index from = std::max<Index>(0, -shift);
            add(sums(2 * number, shift) + from,
                sums(2 * number + 1, drift - shift) + from + shift,
                &node.room[from],
                d_width - std::abs(shift));
            node.drift = drift;
            node.sums = node.room.data();
        }
        return node.sums;
    }

    //! Of the sum of all rows, in blocks of bins.
    void measure_floor(Index first_block, Index end_block)
    {
        const Index bins = d_request.bins;
        const Index near = 1 + d_widest / 2 / floor_block;
        const Index first = std::max<Index>(first_block - near, 0);
        const Index end = std::min(end_block + near, (bins + floor_block - 1) / floor_block);
        const Index width = std::min(floor_block, bins);
        const auto start_of = [&](Index block) {
            return std::min(block * floor_block, bins - width);
        };
        d_total.assign(start_of(end - 1) + width - start_of(first), 0.0F);
        for (const float* row : d_request.rows) {
            accumulate(row + start_of(first), d_total.data(), length(d_total));
        }
        d_medians.clear();
        for (Index block = first; block < end; ++block) {
            d_medians.push_back(width < floor_block
                                    ? median_of(d_total)
                                    : median_of_block(&d_total[start_of(block) - start_of(first)]));
        }
        // On a flat floor the mean of the neighbours is the best estimate. On a slope or a filter's
        // edge it is too low, so no neighbour may stand far above it.
        const double scatter = 1.0 + floor_scatter / std::sqrt(d_gate.spectra);
        const double median_ratio = ratio_at(0.0, d_gate.spectra);
        d_floor.clear();
        for (Index block = first_block; block < end_block; ++block) {
            double sum = 0.0;
            double highest = 0.0;
            const Index from = std::max(block - near, first);
            const Index to = std::min(block + near + 1, end);
            for (Index other = from; other < to; ++other) {
                sum += d_medians[other - first];
                highest = std::max<double>(highest, d_medians[other - first]);
            }
            d_floor.push_back(std::max(sum / real(to - from), highest / scatter) / median_ratio);
        }
    }

    const RidgeRequest& d_request;
    Gate d_gate;
    Index d_rows;
    Index d_widest;
    Index d_halo;

    Index d_width = 0;
    std::vector<Node> d_nodes;
    std::vector<float> d_total;
    std::vector<float> d_medians;
    std::vector<double> d_floor;
    std::vector<float> d_best; //!< over all drifts
    std::vector<float> d_drifts;
};

} // namespace

std::vector<Ridge> find_ridges(const RidgeRequest& request)
{
    const Index widest = widest_drift(request, length(request.rows));
    const Index low = std::max<Index>(floor_index(request.low_bin), 0);
    const Index high = std::min(ceil_index(request.high_bin) + 1, request.bins);
    if (low >= high) {
        return {};
    }
    const double spectra = request.spectra * real(length(request.rows));
    const double cells = real((high - low) * (2 * widest + 1));
    const double lines = std::max(cells / request.false_lines, fewest_lines);
    const double gate_sigmas = std::sqrt(2.0) * boost::math::erfc_inv(2.0 / lines);
    const Gate gate{ spectra, gate_sigmas, ratio_at(gate_sigmas, spectra) };

    std::vector<std::vector<Ridge>> by_tile((high - low + tile_bins - 1) / tile_bins);
    share_among_cores(length(by_tile),
                      cells * std::log2(real(2 * length(request.rows))),
                      [&](Index first, Index end) {
                          Tiles tiles(request, gate);
                          for (Index number = first; number < end; ++number) {
                              const Index tile = low + number * tile_bins;
                              by_tile[number] =
                                  tiles.ridges(tile, std::min(tile_bins, high - tile));
                          }
                      });
    std::vector<Ridge> ridges;
    for (const std::vector<Ridge>& some : by_tile) {
        ridges.insert(ridges.end(), some.begin(), some.end());
    }
    std::stable_sort(ridges.begin(), ridges.end(), [](const Ridge& a, const Ridge& b) {
        return a.excess > b.excess;
    });
    ridges.resize(std::min(ridges.size(), request.most_ridges));
    return ridges;
}

} // namespace gr::farlock::core
