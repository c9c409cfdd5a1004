// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/ridge_finder.h"

#include <boost/math/special_functions/erf.hpp>

namespace gr::farlock::core {
namespace {

//! The floor is a median of this many bins. More are steadier, and follow a slope less well.
constexpr Index floor_block = 48;
//! Over n spectra, such a median scatters by 0.18 / sqrt(n) of itself. This is four times as much.
constexpr double floor_scatter = 0.7;
//! The band is summed in tiles, so that the tree's sums stay small.
constexpr Index tile_bins = 1024;
//! A ridge is the best within this many bins. Nearer ones would mostly be its own skirt.
constexpr Index peak_radius = 3;

//! The gate lets one line in so many pass, and stays at 2.3 deviations in the smallest search.
constexpr double fewest_lines = 100.0;

Index widest_drift(const RidgeFinder::Request& request, Index rows)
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

//! The median of the sum of all rows, in one block of bins. `total` is room to work in.
float block_median(const RidgeFinder::Request& request, Index block, std::vector<float>& total)
{
    const Index width = std::min(floor_block, request.bins);
    const Index start = std::min(block * floor_block, request.bins - width);
    total.assign(width, 0.0F);
    for (const float* row : request.rows) {
        std::transform(total.begin(), total.end(), row + start, total.begin(), std::plus<>());
    }
    return median_of(total);
}

} // namespace

void RidgeFinder::measure_floor(const Request& request, Index reach)
{
    const Index blocks = (request.bins + floor_block - 1) / floor_block;
    const Index near = 1 + reach / floor_block;
    const Index first = std::max<Index>(floor_index(request.low_bin) / floor_block - near, 0);
    const Index end = std::min(ceil_index(request.high_bin) / floor_block + near + 1, blocks);
    std::vector<float> medians(blocks);
    std::vector<float> total;
    for (Index block = first; block < end; ++block) {
        medians[block] = block_median(request, block, total);
    }
    // On a flat floor the mean of the neighbours is the best estimate. On a slope or a filter's
    // edge it is too low, so no neighbour may stand far above it.
    const double spectra = request.spectra * real(length(request.rows));
    const double scatter = 1.0 + floor_scatter / std::sqrt(spectra);
    d_floor.assign(blocks, 0.0F);
    for (Index block = first; block < end; ++block) {
        double sum = 0.0;
        double highest = 0.0;
        const Index from = std::max(block - near, first);
        const Index to = std::min(block + near + 1, end);
        for (Index other = from; other < to; ++other) {
            sum += medians[other];
            highest = std::max<double>(highest, medians[other]);
        }
        d_floor[block] = static_cast<float>(std::max(sum / real(to - from), highest / scatter) /
                                            ratio_at(0.0, spectra));
    }
}

/*!
 * Leaves in d_sums[(drift + widest) * width + k] the sum along the line that starts at
 * first_bin + k. Only lines that stay inside the tile are valid.
 */
void RidgeFinder::sum_tile(const Request& request, Index first_bin, Index width)
{
    Index nodes = length(request.rows);
    d_sums.assign(nodes * width, 0.0F);
    const Index from = std::max<Index>(first_bin, 0);
    const Index to = std::min(first_bin + width, request.bins);
    for (Index node = 0; node < nodes; ++node) {
        std::copy(request.rows[node] + from,
                  request.rows[node] + to,
                  &d_sums[node * width + from - first_bin]);
    }
    Index child_widest = 0;
    for (Index rows = 2; nodes > 1; rows *= 2) {
        nodes /= 2;
        const Index widest = widest_drift(request, rows);
        d_joined.resize(nodes * (2 * widest + 1) * width);
        const auto child = [&](Index node, Index drift) {
            drift = std::clamp(drift, -child_widest, child_widest);
            return &d_sums[(node * (2 * child_widest + 1) + drift + child_widest) * width];
        };
        for (Index node = 0; node < nodes; ++node) {
            for (Index drift = -widest; drift <= widest; ++drift) {
                // Odd drifts round up and down by turns, so that the errors do not pile up.
                const Index shift = node % 2 == 0 ? drift - drift / 2 : drift / 2;
                const float* early = child(2 * node, shift);
                const float* late = child(2 * node + 1, drift - shift);
                float* sum = &d_joined[(node * (2 * widest + 1) + drift + widest) * width];
                const Index end = std::min(width, width - shift);
                for (Index k = std::max<Index>(0, -shift); k < end; ++k) {
                    sum[k] = early[k] + late[k + shift];
                }
            }
        }
        std::swap(d_sums, d_joined);
        child_widest = widest;
    }
}

//! Adds the ridges whose middles lie in the `count` bins from `tile` on.
void RidgeFinder::add_ridges(
    const Request& request, const Gate& gate, Index tile, Index count, std::vector<Ridge>& ridges)
{
    const Index widest = widest_drift(request, length(request.rows));
    const Index halo = widest / 2 + 2; // half the drift on each side, and its rounding
    const Index width = count + 2 * halo;
    sum_tile(request, tile - halo, width);
    const auto by_middle = [&](Index drift) {
        return &d_sums[(drift + widest) * width + halo - drift / 2];
    };
    d_best.assign(count, 0.0F);
    float* const best = d_best.data();
    for (Index drift = -widest; drift <= widest; ++drift) {
        const float* sums = by_middle(drift);
        for (Index k = 0; k < count; ++k) {
            best[k] = std::max(best[k], sums[k]);
        }
    }
    for (Index k = 0; k < count; ++k) {
        const double floor = d_floor[(tile + k) / floor_block];
        if (best[k] <= gate.ratio * floor ||
            best[k] < *std::max_element(best + std::max<Index>(k - peak_radius, 0),
                                        best + std::min(k + peak_radius + 1, count))) {
            continue;
        }
        // Drifts are tried as 0, 1, -1, 2 and so on, so that the least of equals is taken.
        Index drift = 0;
        for (Index tried = 0; tried < 2 * widest && by_middle(drift)[k] < best[k]; ++tried) {
            drift = drift > 0 ? -drift : 1 - drift;
        }
        ridges.push_back({ real(tile + k),
                           real(drift),
                           best[k] - floor,
                           sigmas_at(best[k] / (floor + tiny), gate.spectra) - gate.sigmas });
    }
}

std::vector<Ridge> RidgeFinder::find(const Request& request)
{
    const Index widest = widest_drift(request, length(request.rows));
    const Index low = std::max<Index>(floor_index(request.low_bin), 0);
    const Index high = std::min(ceil_index(request.high_bin) + 1, request.bins);
    if (low >= high) {
        return {};
    }
    measure_floor(request, widest / 2);
    const double spectra = request.spectra * real(length(request.rows));
    const double lines =
        std::max(real((high - low) * (2 * widest + 1)) / request.false_lines, fewest_lines);
    const double gate_sigmas = std::sqrt(2.0) * boost::math::erfc_inv(2.0 / lines);
    const Gate gate{ spectra, gate_sigmas, ratio_at(gate_sigmas, spectra) };

    std::vector<Ridge> ridges;
    for (Index tile = low; tile < high; tile += tile_bins) {
        add_ridges(request, gate, tile, std::min(tile_bins, high - tile), ridges);
    }
    std::stable_sort(ridges.begin(), ridges.end(), [](const Ridge& a, const Ridge& b) {
        return a.excess > b.excess;
    });
    ridges.resize(std::min(ridges.size(), request.most_ridges));
    return ridges;
}

} // namespace gr::farlock::core
