// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/keying.h"

#include "core/dsp/chirp_fit.h"

#include <numeric>

namespace gr::farlock::core {
namespace {

//! A dot at 40 words a minute holds two cells, and a cell passes a drift of 20 Hz.
constexpr double shortest_cell_s = 0.015;
constexpr double longest_cell_s = 0.06;
constexpr double cell_values = 6.0;
//! Noise then breaks a run at one cell in some hundreds.
constexpr double wanted_cell_snr = 10.0;
constexpr double least_on_snr = 5.0;
//! The level of key-down is this quantile, since Morse is on for over a third of the time.
constexpr double on_quantile = 0.8;
// In amplitude, with hysteresis.
constexpr double on_share = 0.6;
constexpr double off_share = 0.4;
//! Key-up is empty. The dips of a fading or spinning craft are not.
constexpr double most_off_power = 0.03;
//! A fade has no flat top. Keying has, but for its edges.
constexpr double most_on_spread = 0.03;
constexpr Index fewest_short_gaps = 3;
//! Morse is off for a third of the time or more. Shaped symbols dip for a quarter of it at most.
constexpr double least_off_time = 0.3;
constexpr double longest_unit_s = 0.25;
//! Data turn the phase over at half of the symbols, and noise of this SNR at under 1 % of cells.
constexpr double most_turned_share = 0.015;

//! Either tone of FSK at 25 Bd or more is on for less than this, on average. Morse is not.
constexpr double longest_scrambled_run_s = 0.08;

//! Of the power, in one chirp. Noise at the least SNR leaves Morse 0.55 and a carrier 0.85.
constexpr double least_steady_coherence = 0.7;
//! In half a second, a chirp takes nearly all of a carrier that stays within the cells' band, and
//! under half of data at 30 Bd.
constexpr double block_s = 0.5;
constexpr double least_block_coherence = 0.5;
constexpr Index fewest_blocks = 4;

struct Run {
    bool is_on;
    std::vector<double> sizes;
};

std::vector<double> sizes_of(const Series& cells)
{
    std::vector<double> sizes(cells.values.size());
    std::transform(cells.values.begin(), cells.values.end(), sizes.begin(), magnitude);
    return sizes;
}

double key_down_level(const Series& cells)
{
    std::vector<double> sizes = sizes_of(cells);
    const auto level = sizes.begin() + floor_index(on_quantile * real(length(sizes)));
    std::nth_element(sizes.begin(), level, sizes.end());
    return *level;
}

//! The mean power and the variance of the sizes, without each run's edges.
std::pair<double, double> inner_moments(const std::vector<Run>& runs, bool is_on)
{
    double count = tiny;
    double sum = 0.0;
    double squares = 0.0;
    for (const Run& run : runs) {
        for (Index k = 1; run.is_on == is_on && k + 1 < length(run.sizes); ++k) {
            count += 1.0;
            sum += run.sizes[k];
            squares += square(run.sizes[k]);
        }
    }
    return { squares / count, squares / count - square(sum / count) };
}

//! The share of the cells that the best chirp explains. Weak cells count for little.
double coherence_of(Series cells)
{
    cells.first_time_s = -0.5 * (cells.duration_s() - cells.step_s);
    const double reach_hz = 0.4 / cells.step_s;
    const Series weighted = cells.changed([](Complex value) { return value * magnitude(value); });
    return strongest_chirp(weighted, reach_hz, reach_hz / cells.duration_s()).power /
           (square(cells.mean_power()) + tiny);
}

//! A comb of lines has a low coherence too, but the same over any time.
bool is_noise_like(const Series& cells, double level, double whole_coherence)
{
    const Index count = round_index(block_s / cells.step_s);
    std::vector<double> coherences;
    for (Index first = 0; first + count <= length(cells.values); first += count) {
        const Series block = cells.part(first, count);
        if (block.mean_power() > square(on_share * level)) {
            coherences.push_back(coherence_of(block));
        }
    }
    return length(coherences) >= fewest_blocks && median_of(coherences) < least_block_coherence &&
           whole_coherence < 0.5 * median_of(coherences);
}

Keying keying_along(const Subbands& subbands, double sample_rate_hz, const Fix& fix, Index end)
{
    if (shortest_cell_s * sample_rate_hz < cell_values ||
        real(end - fix.sample) < 8.0 * longest_cell_s * sample_rate_hz) {
        return {};
    }
    const Chirp middle =
        Chirp{ sample_rate_hz, real(fix.sample), fix.motion }.at(0.5 * real(fix.sample + end));
    Series fine =
        cut_band(subbands, middle, fix.sample, end - fix.sample, cell_values / shortest_cell_s);
    // The fix may come from a single dash, whose rate does not hold for seconds.
    const double reach_hz = 0.2 / fine.step_s;
    fine = fine.without(strongest_chirp(fine, reach_hz, 2.0 * reach_hz / fine.duration_s()).motion);

    std::vector<double> steps;
    for (Index k = 1; k < length(fine.values); ++k) {
        steps.push_back(0.5 * std::norm(fine.values[k] - fine.values[k - 1]));
    }
    const double noise_density = median_of(steps) / std::log(2.0) * fine.step_s;
    Series cells = fine.decimated(1.0 / shortest_cell_s);
    while (square(key_down_level(cells)) * cells.step_s < wanted_cell_snr * noise_density &&
           1.5 * cells.step_s < longest_cell_s) {
        cells = cells.decimated(0.5 / cells.step_s);
    }
    const double noise = noise_density / cells.step_s;
    const std::vector<double> sizes = sizes_of(cells);
    const double level = key_down_level(cells);
    if (square(level) < (least_on_snr + 2.0) * noise) {
        return {};
    }

    std::vector<Run> runs{ { sizes.front() > off_share * level, {} } };
    double turned = 0.0;
    for (Index k = 0; k < length(sizes); ++k) {
        const bool is_on = sizes[k] > (runs.back().is_on ? off_share : on_share) * level;
        if (is_on != runs.back().is_on) {
            runs.push_back({ is_on, {} });
        }
        runs.back().sizes.push_back(sizes[k]);
        if (k >= 2 && std::min(sizes[k], sizes[k - 2]) > on_share * level) {
            turned += (cells.values[k] * std::conj(cells.values[k - 2])).real() < 0.0 ? 1.0 : 0.0;
        }
    }
    // The first and last runs are cut off, so only the others have a length.
    std::vector<double> lengths_s;
    for (Index k = 1; k + 1 < length(runs); ++k) {
        lengths_s.push_back(real(length(runs[k].sizes)) * cells.step_s);
    }
    const auto is_gap = [](const Run& run) { return !run.is_on && run.sizes.size() >= 2; };
    Keying keying{ true, 0.0, Levels{ square(level) - noise, noise * cells.step_s } };
    keying.is_steady = std::none_of(runs.begin(), runs.end(), is_gap) &&
                       turned <= most_turned_share * real(length(sizes));
    if (square(level) > wanted_cell_snr * noise) {
        const double coherence = coherence_of(cells);
        keying.wanders = coherence < least_steady_coherence;
        keying.is_scrambled = keying.wanders && is_noise_like(cells, level, coherence);
    }
    if (keying.is_steady || length(lengths_s) < 2 * fewest_short_gaps) {
        return keying;
    }
    // More than a third of Morse's runs are one unit long.
    std::sort(lengths_s.begin(), lengths_s.end());
    const double shortest_s = lengths_s[length(lengths_s) / 4];
    const auto longer = std::upper_bound(lengths_s.begin(), lengths_s.end(), 1.9 * shortest_s);
    const double unit_s =
        std::accumulate(lengths_s.begin(), longer, 0.0) / real(longer - lengths_s.begin());
    const Index short_gaps = std::count_if(runs.begin() + 1, runs.end() - 1, [&](const Run& run) {
        return !run.is_on && real(length(run.sizes)) * cells.step_s < 2.0 * unit_s;
    });
    const auto off_cells = std::count_if(
        sizes.begin(), sizes.end(), [&](double size) { return size < on_share * level; });
    const auto [on_power, on_variance] = inner_moments(runs, true);
    const double off_power = inner_moments(runs, false).first;
    if (unit_s >= 1.5 * cells.step_s && unit_s <= longest_unit_s &&
        short_gaps >= fewest_short_gaps && real(off_cells) > least_off_time * real(length(sizes)) &&
        off_power > 0.0 && off_power < most_off_power * on_power + 2.0 * noise &&
        on_variance < most_on_spread * on_power + noise) {
        keying.unit_s = unit_s;
    } else {
        const double mean_run_s = cells.duration_s() / real(length(runs));
        keying.is_scrambled =
            keying.is_scrambled || (mean_run_s < longest_scrambled_run_s &&
                                    off_power < most_off_power * on_power + 2.0 * noise &&
                                    square(level) > wanted_cell_snr * noise);
    }
    return keying;
}

} // namespace

Keying find_keying(const Subbands& subbands, double sample_rate_hz, const Fix& fix, Index end)
{
    const Keying keying = keying_along(subbands, sample_rate_hz, fix, end);
    if (keying.levels || fix.measured->cn0_hz * longest_cell_s < wanted_cell_snr) {
        return keying;
    }
    // A few slow symbols can pass for a steep chirp, which soon leaves the signal behind.
    Fix level = fix;
    level.motion = { 0.0, fix.motion.frequency_after(0.5 * fix.measured->dwell_s), 0.0 };
    return keying_along(subbands, sample_rate_hz, level, end);
}

} // namespace gr::farlock::core
