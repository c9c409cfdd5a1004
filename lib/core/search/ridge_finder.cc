// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/ridge_finder.h"

#include "core/dsp/lanes.h"
#include "core/dsp/parallel.h"
#include "core/search/ridge_tree.h"

#include <boost/math/special_functions/erf.hpp>
#include <array>
#include <map>
#include <numeric>

namespace gr::farlock::core {
namespace {

//! The floor is a median of this many bins. More are steadier, and follow a slope less well.
constexpr Index floor_block = 48;
//! Over n spectra, such a median scatters by 0.18 / sqrt(n) of itself. This is four times as much.
constexpr double floor_scatter = 0.7;
//! A ridge is the best within this many bins. Nearer ones would mostly be its own skirt.
constexpr Index peak_radius = 3;
//! The gate lets one line in so many pass, and stays at 2.3 deviations in the smallest search.
constexpr double fewest_lines = 100.0;
//! The screen lies this many deviations under the gate. That is twice what the floors of the two
//! differ by in noise.
constexpr double screen_margin = 0.5;
//! The tree adds sixteen codes at a time.
constexpr double code_sum_cost = 0.25;

// Wilson and Hilferty: the cube root of a mean of n exponentials is nearly normal.
double ratio_at(double sigmas, double n)
{
    return cube(1.0 - 1.0 / (9.0 * n) + sigmas / (3.0 * std::sqrt(n)));
}
double sigmas_at(double ratio, double n)
{
    return 3.0 * std::sqrt(n) * (std::cbrt(ratio) - 1.0 + 1.0 / (9.0 * n));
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

//! What a line's sum must exceed to be a ridge, in one look.
struct Gate {
    Gate(const RidgeRows& rows, const RidgeRequest& request)
        : level(static_cast<int>(std::lround(std::log2(real(request.rows))))),
          low(std::max<Index>(floor_index(request.low_bin), 0)),
          high(std::clamp(ceil_index(request.high_bin) + 1, low, std::max(rows.bins(), low))),
          cells(real((high - low) * (2 * rows.widest_drift(request.rows) + 1))),
          spectra(rows.spectra() * real(request.rows)),
          sigmas(std::sqrt(2.0) *
                 boost::math::erfc_inv(2.0 / std::max(cells / request.false_lines, fewest_lines)))
    {
    }

    int level;
    Index low; //!< of the bins at the middle of a line
    Index high;
    double cells;
    double spectra; //!< independent periodograms in the sum
    double sigmas;
};

//! The floor of the sum of a look's rows, in blocks of bins, each measured when it is first needed.
class SummedFloor
{
public:
    SummedFloor(const RidgeRows& rows, const Gate& gate)
        : d_rows(rows), d_count(Index{ 1 } << gate.level), d_spectra(gate.spectra)
    {
    }

    //! On a flat floor the mean of the neighbours is the best estimate. On a slope or a filter's
    //! edge it is too low, so no neighbour may stand far above it.
    double at(Index bin)
    {
        const Index near = 1 + d_rows.widest_drift(d_count) / 2 / floor_block;
        const Index first = std::max<Index>(bin / floor_block - near, 0);
        const Index last = std::min(bin / floor_block + near, (d_rows.bins() - 1) / floor_block);
        double sum = 0.0;
        double highest = 0.0;
        for (Index block = first; block <= last; ++block) {
            const auto [median, is_new] = d_medians.try_emplace(block);
            median->second = is_new ? measure(block) : median->second;
            sum += median->second;
            highest = std::max(highest, median->second);
        }
        const double scatter = 1.0 + floor_scatter / std::sqrt(d_spectra);
        return std::max(sum / real(last + 1 - first), highest / scatter) / ratio_at(0.0, d_spectra);
    }

private:
    double measure(Index block) const
    {
        const Index width = std::min(floor_block, d_rows.bins());
        std::array<float, floor_block> sums{};
        for (Index row = d_rows.size() - d_count; row < d_rows.size(); ++row) {
            d_rows.add_powers(
                row, std::min(block * floor_block, d_rows.bins() - width), width, sums.data());
        }
        return width < floor_block ? median_of(sums.begin(), sums.begin() + width)
                                   : median_of_block(sums.data());
    }

    const RidgeRows& d_rows;
    Index d_count;
    double d_spectra;
    std::map<Index, double> d_medians;
};

//! Those among the best sums of the tile that begins at `first_bin`.
std::vector<Ridge>
ridges_in(const RidgeRows& rows, const Gate& gate, const RidgeTree::Best& best, Index first_bin)
{
    std::vector<Ridge> ridges;
    SummedFloor floors(rows, gate);
    const Index from = std::max<Index>(gate.low - first_bin, 0);
    const Index to = std::min(gate.high - first_bin, length(best.sums));
    const auto highest = [&](Index first, Index end) {
        return std::accumulate(best.sums.begin() + std::max(first, from),
                               best.sums.begin() + std::min(end, to),
                               0,
                               [](int one, int other) { return std::max(one, other); });
    };
    for (Index k = from; k < to; ++k) {
        if (best.sums[k] <= best.least || best.sums[k] <= highest(k - peak_radius, k) ||
            best.sums[k] < highest(k, k + peak_radius + 1)) {
            continue;
        }
        const std::vector<Index> path = RidgeTree::path(gate.level, best.drifts[k]);
        float sum = 0.0F;
        for (Index row = 0; row < length(path); ++row) {
            rows.add_powers(rows.size() - length(path) + row, first_bin + k + path[row], 1, &sum);
        }
        const double floor = floors.at(first_bin + k);
        const double margin = sigmas_at(sum / (floor + tiny), gate.spectra) - gate.sigmas;
        if (margin > 0.0) {
            const double offset =
                std::accumulate(path.begin(), path.end(), 0.0) / real(length(path));
            ridges.push_back(
                { real(first_bin + k) + offset, real(best.drifts[k]), sum - floor, margin });
        }
    }
    return ridges;
}

} // namespace

std::vector<std::vector<Ridge>> find_ridges(const RidgeRows& rows,
                                            const std::vector<RidgeRequest>& requests)
{
    std::vector<Gate> gates;
    Index low = rows.bins();
    Index high = 0;
    int levels = 0;
    double sums = 0.0;
    for (const RidgeRequest& request : requests) {
        const Gate& gate = gates.emplace_back(rows, request);
        levels = std::max(levels, gate.level);
        sums = std::max(sums, gate.cells * gate.level);
        if (gate.low < gate.high) {
            low = std::min(low, gate.low);
            high = std::max(high, gate.high);
        }
    }
    constexpr Index tile_bins = RidgeTree::tile_bins;
    const Index tiles = std::max<Index>(high - low + tile_bins - 1, 0) / tile_bins;
    std::vector<std::vector<Ridge>> by_tile(tiles * length(gates));
    share_among_cores(tiles, code_sum_cost * sums, [&](Turns& turns) {
        RidgeTree tree(rows, levels);
        for (const Gate& gate : gates) {
            tree.want(gate.level,
                      rows.unit() * ratio_at(gate.sigmas - screen_margin, gate.spectra));
        }
        while (const std::optional<Index> tile = turns.next()) {
            const Index first_bin = low + *tile * tile_bins;
            tree.sum_tile(first_bin, std::min(tile_bins, high - first_bin));
            for (Index look = 0; look < length(gates); ++look) {
                if (const RidgeTree::Best& best = tree.best(gates[look].level); best.has_any) {
                    by_tile[look * tiles + *tile] = ridges_in(rows, gates[look], best, first_bin);
                }
            }
        }
    });

    std::vector<std::vector<Ridge>> by_look(requests.size());
    for (Index look = 0; look < length(gates); ++look) {
        std::vector<Ridge>& ridges = by_look[look];
        for (Index tile = 0; tile < tiles; ++tile) {
            const std::vector<Ridge>& some = by_tile[look * tiles + tile];
            ridges.insert(ridges.end(), some.begin(), some.end());
        }
        std::stable_sort(ridges.begin(), ridges.end(), [](const Ridge& a, const Ridge& b) {
            return a.excess > b.excess;
        });
        ridges.resize(std::min(ridges.size(), requests[look].most_ridges));
    }
    return by_look;
}

} // namespace gr::farlock::core
