// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/ridge_rows.h"

#include "core/dsp/lanes.h"
#include "core/dsp/parallel.h"

#include <array>

namespace gr::farlock::core {
namespace {

//! The floor of a block is the median of the levels of five. That keeps an edge, passes over a
//! line, and scatters by a tenth, which costs a ridge 0.03 dB.
constexpr Index block_bins = 64;
constexpr Index floor_blocks = 5;
constexpr Index blocks_a_turn = 256;
//! Of one bin, in additions.
constexpr double coding_cost = 5.0;
//! A level is a mean of powers that are clipped at this multiple of their geometric mean. Noise
//! loses 2 % by that.
constexpr float level_clip = 7.0F;

//! Codes to a deviation of the noise, so that rounding adds 1 / (12 * 64) to its variance. The
//! linear codes then reach past the gate of the shortest look.
constexpr double codes_a_deviation = 8.0;
constexpr double largest_unit = 64.0;
constexpr int first_log_code = 128;
constexpr int last_code = 255;
//! The exponent and the two highest bits of the mantissa make four codes an octave.
constexpr int dropped_bits = 21;
//! A line is blanked as far as it stands this high over the floor, up to a block each side.
constexpr double blanked_ratio = 3.0;

FARLOCK_INLINE float level_of(const float* powers, Index count)
{
    // The bits of a float go as its logarithm.
    constexpr int headroom_bits = 7;
    std::int32_t logs = 0;
    for (Index k = 0; k < count; ++k) {
        logs += bits_of(powers[k]) >> headroom_bits;
    }
    const std::int32_t limit =
        bits_of(level_clip * float_of(logs / static_cast<std::int32_t>(count) << headroom_bits));
    std::array<float, 8> sums{};
    const Index whole = count - count % length(sums);
    for (Index k = 0; k < whole; k += length(sums)) {
        for (Index lane = 0; lane < length(sums); ++lane) {
            sums[lane] += float_of(std::min(bits_of(powers[k + lane]), limit));
        }
    }
    for (Index lane = 0; lane < count - whole; ++lane) {
        sums[lane] += float_of(std::min(bits_of(powers[whole + lane]), limit));
    }
    return (((sums[0] + sums[1]) + (sums[2] + sums[3])) +
            ((sums[4] + sums[5]) + (sums[6] + sums[7]))) /
           static_cast<float>(count);
}

//! The last block of a row reaches back into the one before.
FARLOCK_DISPATCHED void
measure_levels(const float* powers, Index bins, Index first_block, Index count, float* levels)
{
    for (Index k = 0; k < count; ++k) {
        levels[k] =
            bins < block_bins
                ? level_of(powers, bins)
                : level_of(powers + std::min((first_block + k) * block_bins, bins - block_bins),
                           block_bins);
    }
}

FARLOCK_INLINE float median_of_five(const float* v)
{
    const float low = std::max(std::min(v[0], v[1]), std::min(v[2], v[3]));
    const float high = std::min(std::max(v[0], v[1]), std::max(v[2], v[3]));
    return std::max(std::min(low, high), std::min(std::max(low, high), v[4]));
}

FARLOCK_INLINE void encode_block(const float* __restrict powers,
                                 float step,
                                 std::uint8_t* __restrict codes,
                                 Index count)
{
    const float gain = 1.0F / step;
    const std::int32_t knee = bits_of(first_log_code);
    for (Index k = 0; k < count; ++k) {
        const std::int32_t bits = bits_of(powers[k] * gain + 0.5F);
        const auto linear = static_cast<std::int32_t>(float_of(std::min(bits, knee)));
        const std::int32_t beyond = std::max(bits - knee, 0) >> dropped_bits;
        codes[k] = static_cast<std::uint8_t>(std::min(linear + beyond, last_code));
    }
}

FARLOCK_DISPATCHED void
encode_blocks(const float* powers, const float* steps, std::uint8_t* codes, Index bins)
{
    Index done = 0;
    for (; done + block_bins <= bins; done += block_bins) {
        encode_block(powers + done, steps[done / block_bins], codes + done, block_bins);
    }
    if (done < bins) {
        encode_block(powers + done, steps[done / block_bins], codes + done, bins - done);
    }
}

FARLOCK_DISPATCHED void
decode_into(const std::uint8_t* __restrict codes, float step, float* __restrict sums, Index count)
{
    const std::int32_t knee = bits_of(first_log_code) + (1 << (dropped_bits - 1));
    for (Index k = 0; k < count; ++k) {
        const std::int32_t beyond = codes[k] - first_log_code;
        sums[k] += step * (beyond < 0 ? static_cast<float>(codes[k])
                                      : float_of(knee + beyond * (1 << dropped_bits)));
    }
}

} // namespace

RidgeRows::RidgeRows(Index bins, double spectra, double max_slope, Index most_rows)
    : d_bins(bins),
      d_spectra(spectra),
      d_max_slope(max_slope),
      d_most_rows(most_rows),
      d_unit(std::min(std::round(codes_a_deviation * std::sqrt(std::max(spectra, 1.0))),
                      largest_unit)),
      d_margin(widest_drift(most_rows) / 2 + widest_drift(2) + spare_bins)
{
}

void RidgeRows::clear()
{
    d_rows.clear();
    d_narrow_floor = {};
}

void RidgeRows::add(const float* powers)
{
    const Index blocks = (d_bins + block_bins - 1) / block_bins;
    if (size() == d_most_rows) {
        d_rows.push_back(std::move(d_rows.front()));
        d_rows.pop_front();
    } else {
        d_rows.push_back(
            { std::vector<std::uint8_t>(d_bins + 2 * d_margin), std::vector<float>(blocks) });
    }
    share_among_cores(
        (blocks + blocks_a_turn - 1) / blocks_a_turn,
        coding_cost * real(d_bins),
        [&](Turns& turns) {
            while (const std::optional<Index> turn = turns.next()) {
                const Index first = *turn * blocks_a_turn;
                encode(powers, first, std::min(first + blocks_a_turn, blocks), d_rows.back());
            }
        });
}

void RidgeRows::encode(const float* powers, Index first_block, Index end_block, Row& row)
{
    // A float's range holds the inverse of this, which stands in for a floor of 0.
    constexpr float least_step = 1e-36F;
    constexpr Index side = floor_blocks / 2;
    const Index blocks = length(row.steps);
    // The blocks past a row's end mirror those before it.
    std::array<float, blocks_a_turn + 2 * side> levels{};
    const Index first = std::max<Index>(first_block - side, 0);
    const Index end = std::min(end_block + side, blocks);
    const auto level = [&](Index block) -> float& { return levels[block - first_block + side]; };
    measure_levels(powers, d_bins, first, end - first, &level(first));
    if (blocks < floor_blocks) {
        d_narrow_floor.add(
            median_of(&level(0), &level(blocks)), real(d_bins), real(floor_blocks * block_bins));
        levels.fill(static_cast<float>(d_narrow_floor.value()));
    } else {
        for (Index block = first_block - side; block < 0; ++block) {
            level(block) = level(-block);
        }
        for (Index block = blocks; block < end_block + side; ++block) {
            level(block) = level(2 * (blocks - 1) - block);
        }
    }
    for (Index block = first_block; block < end_block; ++block) {
        row.steps[block] =
            std::max(median_of_five(&level(block - side)) / static_cast<float>(d_unit), least_step);
    }
    const Index first_bin = first_block * block_bins;
    encode_blocks(powers + first_bin,
                  &row.steps[first_block],
                  &row.codes[d_margin + first_bin],
                  std::min(end_block * block_bins, d_bins) - first_bin);
}

void RidgeRows::blank(Index row, Index bin)
{
    std::uint8_t* codes = d_rows[row].codes.data() + d_margin;
    const Index lowest = std::max<Index>(bin - block_bins, 0);
    const Index highest = std::min(bin + block_bins, d_bins - 1);
    const double limit = std::min<double>(blanked_ratio * d_unit, first_log_code);
    const auto stands_out = [&](Index at, Index step) {
        return at + step >= lowest && at + step <= highest &&
               (std::abs(at - bin) < 2 || codes[at + step] > limit ||
                codes[std::clamp(at + 2 * step, lowest, highest)] > limit);
    };
    Index low = bin;
    Index high = bin;
    while (stands_out(low, -1)) {
        --low;
    }
    while (stands_out(high, 1)) {
        ++high;
    }
    // The median of the noise, so that the blank gathers no ridge.
    std::fill(
        codes + low,
        codes + high + 1,
        static_cast<std::uint8_t>(d_unit * cube(1.0 - 1.0 / (9.0 * std::max(d_spectra, 1.0)))));
}

void RidgeRows::add_powers(Index row, Index first_bin, Index count, float* sums) const
{
    const Index end = std::min(first_bin + count, d_bins);
    for (Index bin = std::max<Index>(first_bin, 0); bin < end;) {
        const Index run = std::min(block_bins - bin % block_bins, end - bin);
        decode_into(
            codes(row) + bin, d_rows[row].steps[bin / block_bins], sums + bin - first_bin, run);
        bin += run;
    }
}

} // namespace gr::farlock::core
