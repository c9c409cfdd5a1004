// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/hindsight/path_search.h"

#include "core/dsp/lanes.h"

namespace gr::farlock::core {
namespace {

//! The SNR of a block for which the odds are taken. The search is at its limit a little below it.
constexpr float design_snr = 3.5F;
//! A block counts as no stronger than this, so that a path must last three blocks or more.
constexpr float most_power = 30.0F;
//! Half a step of rate moves a path by two cells in a block.
constexpr Index slop_cells = 2;
constexpr Index most_jerk_cells = 3;
constexpr float keeps_its_rate = 0.7F;
//! One block gives the floor of so many bins to 13 %, and the memory brings that under 4 %.
constexpr Index floor_bins = 256;
constexpr double floor_memory_blocks = 8.0;
//! A floor that stands this far over the usual one, in this block or next to it, is real.
constexpr double floor_scatter = 1.3;
constexpr Index most_seeds_a_block = 4;
//! Paths that were not reaped wait this far over the threshold, where floats cannot overflow.
constexpr float waiting_ratio = 1e6F;

//! I0(2 sqrt(s p)) exp(-s). Its series is cut short, which only lowers the odds.
FARLOCK_DISPATCHED void
weigh(const float* powers, const float* scales, float most, float* __restrict odds, Index count)
{
    const float norm = std::exp(-design_snr);
    for (Index k = 0; k < count; ++k) {
        const float power = powers[k] * scales[k];
        const float x = design_snr * (power < most_power ? power : most_power);
        float series = 1.0F;
        for (int order = 6; order > 0; --order) {
            series = 1.0F + series * x * (1.0F / static_cast<float>(order * order));
        }
        const float weighed = odds[k] * series * norm;
        odds[k] = weighed < most ? weighed : most;
    }
}

FARLOCK_DISPATCHED void add_share(const float* from, float share, float* __restrict to, Index count)
{
    for (Index k = 0; k < count; ++k) {
        to[k] += share * from[k];
    }
}

FARLOCK_DISPATCHED void blur(const float* from, float* __restrict to, Index count)
{
    static_assert(slop_cells == 2);
    for (Index k = 0; k < count; ++k) {
        to[k] = 0.2F * (from[k] + from[k + 1] + from[k + 2] + from[k + 3] + from[k + 4]);
    }
}

FARLOCK_DISPATCHED void multiply(const Sample* by, Sample* __restrict values, Index count)
{
    for (Index k = 0; k < count; ++k) {
        values[k] *= by[k];
    }
}

FARLOCK_DISPATCHED void take_powers(const Sample* bins, float* __restrict powers, Index count)
{
    for (Index k = 0; k < count; ++k) {
        powers[k] = std::norm(bins[k]);
    }
}

FARLOCK_DISPATCHED bool any_above(const float* values, float limit, Index count)
{
    int above = 0;
    for (Index k = 0; k < count; ++k) {
        above |= values[k] > limit ? 1 : 0;
    }
    return above != 0;
}

} // namespace

PathSearch::PathSearch(const Plan& plan)
    : d_plan(plan),
      d_block_s(plan.step_s * real(plan.block_values)),
      d_fft(Fft::good_size(2.0 * real(plan.block_values))),
      d_cell_hz(1.0 / (plan.step_s * real(d_fft.size()))),
      d_rate_step(rate_step_cycles / square(d_block_s)),
      d_half_bins(std::min(ceil_index(plan.reach_hz / d_cell_hz), d_fft.size() / 2 - 1)),
      d_bins(2 * d_half_bins + 1),
      d_rates(2 * plan.half_rates + 1),
      d_jerk_cells(std::clamp<Index>(
          round_index(plan.max_jerk_hz_per_s2 * d_block_s / d_rate_step), 1, most_jerk_cells)),
      d_odds(d_rates * d_bins),
      d_spread(2 * d_jerk_cells + 1, std::vector<float>(d_bins)),
      d_powers(d_bins),
      d_scales(d_bins),
      d_floors(std::max<Index>(d_bins / floor_bins, 1))
{
    for (Index k = 0; k < plan.block_values; ++k) {
        const double time_s = (real(k) - 0.5 * real(plan.block_values - 1)) * plan.step_s;
        const double cycles = 0.5 * d_rate_step * square(time_s);
        d_first_chirp.emplace_back(phasor(real(plan.half_rates) * cycles));
        d_next_chirp.emplace_back(phasor(-cycles));
    }
}

std::vector<PathSearch::Seed> PathSearch::add(const Sample* values, Index count)
{
    std::vector<Seed> seeds;
    while (count > 0) {
        const Index run = std::min(count, d_plan.block_values - length(d_block));
        d_block.insert(d_block.end(), values, values + run);
        values += run;
        count -= run;
        if (length(d_block) == d_plan.block_values) {
            close_block(seeds);
            d_block.clear();
            ++d_blocks;
        }
    }
    return seeds;
}

void PathSearch::transform(std::vector<float>& powers)
{
    const Sample* bins = d_fft.transform();
    take_powers(bins + d_fft.size() - d_half_bins, powers.data(), d_half_bins);
    take_powers(bins, powers.data() + d_half_bins, d_half_bins + 1);
}

void PathSearch::measure_floor(double energy)
{
    transform(d_powers);
    const Index groups = length(d_floors);
    const auto edge = [&](Index group) { return group * d_bins / groups; };
    std::vector<double> floors;
    for (Index group = 0; group < groups; ++group) {
        const double now =
            energy * median_of(d_powers.begin() + edge(group), d_powers.begin() + edge(group + 1)) /
            std::log(2.0);
        d_floors[group].add(now, 1.0, floor_memory_blocks);
        // The first blocks know their floor less well, and allow for that.
        const double caution = 1.0 + (floor_scatter - 1.0) / d_floors[group].weight();
        floors.push_back(std::max(caution * d_floors[group].value(), now / floor_scatter));
    }
    for (Index group = 0; group < groups; ++group) {
        const double beside = std::max(floors[std::max<Index>(group - 1, 0)],
                                       floors[std::min(group + 1, groups - 1)]);
        const double floor = std::max({ floors[group], beside / floor_scatter, 1e-20 * energy });
        std::fill(d_scales.begin() + edge(group),
                  d_scales.begin() + edge(group + 1),
                  static_cast<float>(energy / floor));
    }
}

void PathSearch::spread(Index rate)
{
    std::vector<float>& spread = d_spread[rate % length(d_spread)];
    std::fill(spread.begin(), spread.end(), 0.0F);
    if (d_bins > 2 * slop_cells) {
        blur(odds(rate), &spread[slop_cells], d_bins - 2 * slop_cells);
    }
}

void PathSearch::close_block(std::vector<Seed>& seeds)
{
    // Any scale would do, but the powers must fit a float.
    double energy = tiny;
    for (const Sample& value : d_block) {
        energy += std::norm(Complex(value));
    }
    const double scale = 1.0 / std::sqrt(energy);
    std::transform(d_block.begin(), d_block.end(), d_fft.input(), [&](Sample value) {
        return Sample(Complex(value) * scale);
    });
    measure_floor(energy);
    multiply(d_first_chirp.data(), d_fft.input(), d_plan.block_values);

    const auto threshold = static_cast<float>(std::exp(d_plan.threshold_nats));
    const float changes = (1.0F - keeps_its_rate) / static_cast<float>(2 * d_jerk_cells);
    bool has_passed = false;
    for (Index rate = 0; rate < std::min(d_jerk_cells, d_rates); ++rate) {
        spread(rate);
    }
    for (Index rate = 0; rate < d_rates; ++rate) {
        if (rate + d_jerk_cells < d_rates) {
            spread(rate + d_jerk_cells);
        }
        std::fill_n(odds(rate), d_bins, 1.0F);
        for (Index from = std::max<Index>(rate - d_jerk_cells, 0);
             from <= std::min(rate + d_jerk_cells, d_rates - 1);
             ++from) {
            const Index shift = round_index(0.5 * (rate_hz_per_s(from) + rate_hz_per_s(rate)) *
                                            d_block_s / d_cell_hz);
            if (const Index kept = d_bins - std::abs(shift); kept > 0) {
                add_share(&d_spread[from % length(d_spread)][std::max<Index>(-shift, 0)],
                          from == rate ? keeps_its_rate : changes,
                          odds(rate) + std::max<Index>(shift, 0),
                          kept);
            }
        }
        transform(d_powers);
        weigh(d_powers.data(), d_scales.data(), waiting_ratio * threshold, odds(rate), d_bins);
        has_passed = has_passed || any_above(odds(rate), threshold, d_bins);
        multiply(d_next_chirp.data(), d_fft.input(), d_plan.block_values);
    }
    if (has_passed) {
        reap(seeds);
    }
}

//! Takes the best paths as seeds, and lets all that could be their echoes start anew.
void PathSearch::reap(std::vector<Seed>& seeds)
{
    const Index reach = 4 * slop_cells + 2 * d_plan.half_rates;
    for (Index reaped = 0; reaped < most_seeds_a_block; ++reaped) {
        const Index best = std::max_element(d_odds.begin(), d_odds.end()) - d_odds.begin();
        if (std::log(d_odds[best]) <= d_plan.threshold_nats) {
            return;
        }
        const Index bin = best % d_bins;
        seeds.push_back({ (real(d_blocks) + 0.5) * d_block_s,
                          real(bin - d_half_bins) * d_cell_hz,
                          rate_hz_per_s(best / d_bins) });
        for (Index rate = 0; rate < d_rates; ++rate) {
            std::fill(odds(rate) + std::max<Index>(bin - reach, 0),
                      odds(rate) + std::min(bin + reach + 1, d_bins),
                      0.0F);
        }
    }
}

} // namespace gr::farlock::core
