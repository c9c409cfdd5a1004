// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/identify/humps.h"

#include <numeric>

namespace gr::farlock::core {
namespace {

//! A hump only proposes, so a false one costs time and nothing else.
constexpr double least_sigmas = 5.0;
//! A receiver's ripple is less, and no signal that can be named is.
constexpr double least_ratio = 1.1;
constexpr double width_step = 1.4142135623730951;
//! With its two sides, a box this wide fills the band.
constexpr double widest_share = 0.4;
constexpr Index fewest_side_bins = 6;
//! A strong hump can hide others, which show once it is taken away.
constexpr int most_passes = 3;
//! A skirt goes on while each step is lower by this factor.
constexpr double skirt_fall = 0.85;
constexpr Index widest_line_bins = 3;
constexpr Index edge_choices = 32;

// Data may dwell longer on one tone than on the other.
constexpr double pair_power_ratio = 6.0;
constexpr double pair_width_ratio = 3.0;
constexpr std::size_t most_paired = 8;
constexpr std::size_t most_pairs = 3;

struct Box {
    Index first = 0;
    Index width = 0;
    double sigmas = 0.0;
    double floor = 0.0;

    Index guard() const { return width / 4 + 1; }
    Index side() const { return std::max(width / 2, fewest_side_bins); }
    Index reach() const { return guard() + side(); }
};

//! Takes humps out of a spectrum, one after the other. Bins wrap around.
class Peeler
{
public:
    explicit Peeler(Spectrum spectrum)
        : d_spectrum(std::move(spectrum)), d_size(length(d_spectrum.densities))
    {
    }

    std::vector<Hump> peel(std::size_t most)
    {
        for (int pass = 0; pass < most_passes; ++pass) {
            const std::size_t before = d_humps.size();
            d_boxes = propose();
            for (std::size_t k = 0; k < d_boxes.size() && d_humps.size() < most; ++k) {
                take(k);
            }
            if (d_humps.size() == before) {
                break;
            }
        }
        std::stable_sort(d_humps.begin(), d_humps.end(), [](const Hump& a, const Hump& b) {
            return a.power > b.power;
        });
        d_humps.resize(std::min(d_humps.size(), most));
        return d_humps;
    }

private:
    double& at(Index bin)
    {
        return d_spectrum
            .densities[bin >= 0 && bin < d_size ? bin : (bin % d_size + d_size) % d_size];
    }

    double mean(Index first, Index count)
    {
        double sum = 0.0;
        for (Index k = 0; k < count; ++k) {
            sum += at(first + k);
        }
        return sum / real(count);
    }

    //! The inverse of the variance of the ratio of a box to its floor.
    double weight_of(const Box& box) const
    {
        return d_spectrum.spectra / (1.0 / real(box.width) + 0.5 / real(box.side()));
    }

    template <class Mean>
    Box measured(Box box, Mean mean_of) const
    {
        box.floor = std::max(mean_of(box.first - box.reach(), box.side()),
                             mean_of(box.first + box.width + box.guard(), box.side()));
        const double inside = mean_of(box.first, box.width);
        // The cube root of a mean of n exponentials is nearly normal, with the variance 1 / (9 n).
        const double ratio = inside / (box.floor + tiny);
        box.sigmas =
            ratio >= least_ratio ? 3.0 * (std::cbrt(ratio) - 1.0) * std::sqrt(weight_of(box)) : 0.0;
        return box;
    }

    //! The boxes that stand out more than their neighbours of the same width, the clearest first.
    std::vector<Box> propose()
    {
        std::vector<double> totals(3 * d_size + 1);
        std::partial_sum(d_spectrum.densities.begin(), d_spectrum.densities.end(), &totals[1]);
        const double whole = totals[d_size];
        for (Index k = 1; k <= d_size; ++k) {
            totals[d_size + k] = totals[k] + whole;
            totals[2 * d_size + k] = totals[d_size + k] + whole;
        }
        const auto mean_of = [&](Index first, Index count) {
            return (totals[d_size + first + count] - totals[d_size + first]) / real(count);
        };
        std::vector<Box> boxes;
        for (Index width = 2; real(width) <= widest_share * real(d_size);
             width = ceil_index(real(width) * width_step)) {
            // The cube root lies below its tangent, so most boxes fail on a comparison of two sums.
            const Box shape{ 0, width };
            const double least_over_side = (1.0 + least_sigmas / std::sqrt(weight_of(shape))) *
                                           real(width) / real(shape.side());
            const double* inside = &totals[d_size];
            const double* below = inside - shape.reach();
            const double* above = inside + width + shape.guard();
            const Index side = shape.side();
            Box last;
            bool is_rising = true;
            for (Index first = 0; first <= d_size; first += std::max<Index>(width / 4, 1)) {
                const bool may_pass =
                    inside[first + width] - inside[first] >
                    least_over_side * std::max(below[first + side] - below[first],
                                               above[first + side] - above[first]);
                if (!may_pass && last.sigmas == 0.0) {
                    is_rising = true;
                    continue;
                }
                const Box box = measured({ first, width }, mean_of);
                if (is_rising && box.sigmas < last.sigmas && last.sigmas > least_sigmas) {
                    boxes.push_back(last);
                }
                is_rising = box.sigmas >= last.sigmas;
                last = box;
            }
        }
        std::stable_sort(boxes.begin(), boxes.end(), [](const Box& a, const Box& b) {
            return a.sigmas > b.sigmas;
        });
        return boxes;
    }

    Box core_of(const Box& box)
    {
        std::vector<double> excess(box.width + 2 * box.guard());
        for (Index k = 0; k < length(excess); ++k) {
            excess[k] = at(box.first - box.guard() + k) - box.floor;
        }
        const auto [first, end] = densest_bins(excess);
        return { box.first - box.guard() + first, end - first };
    }

    //! Where the skirt ends that begins at `edge`, and the level there.
    std::pair<Index, double> skirt(Index edge, Index direction, const Box& core)
    {
        const Index step = std::max<Index>(core.width / 4, 1);
        const auto level_at = [&](Index bin) {
            return mean(direction > 0 ? bin : bin - step, step);
        };
        double level = level_at(edge);
        for (Index moved = 0; moved < d_size / 4; moved += step) {
            const double next = level_at(edge + direction * step);
            if (next >= skirt_fall * level) {
                break;
            }
            level = next;
            edge += direction * step;
        }
        const Index side = std::max(step, fewest_side_bins);
        return { edge, mean(direction > 0 ? edge : edge - side, side) };
    }

    void take(std::size_t number)
    {
        const auto mean_of = [this](Index first, Index count) { return mean(first, count); };
        const Box box = measured(d_boxes[number], mean_of);
        if (std::exchange(d_boxes[number].sigmas, 0.0) == 0.0 || box.sigmas <= least_sigmas) {
            return;
        }
        // A signal within a passband comes first, or it would be taken away with that.
        const Box outer = core_of(box);
        for (std::size_t other = number + 1; other < d_boxes.size(); ++other) {
            const Box& inner = d_boxes[other];
            if (inner.sigmas > 0.0 && inner.first - inner.reach() >= outer.first &&
                inner.first + inner.width + inner.reach() <= outer.first + outer.width) {
                take(other);
            }
        }
        const Box core = core_of(box);
        const auto [low, low_level] = skirt(core.first, -1, core);
        const auto [high, high_level] = skirt(core.first + core.width, 1, core);
        const double floor = std::max(low_level, high_level);
        const double power = (mean(low, high - low) - floor) * real(high - low) * d_spectrum.bin_hz;
        if (power <= 0.0) {
            return;
        }
        for (Index bin = low; bin < high; ++bin) {
            at(bin) = floor;
        }
        const double centre =
            std::fmod(real(core.first + d_size) + 0.5 * real(core.width - 1), real(d_size));
        d_humps.push_back({ d_spectrum.frequency_hz(centre),
                            real(std::max<Index>(core.width, 2)) * d_spectrum.bin_hz,
                            power,
                            std::min(floor, box.floor),
                            core.width <= widest_line_bins,
                            false,
                            box.sigmas });
    }

    Spectrum d_spectrum;
    Index d_size;
    std::vector<Box> d_boxes;
    std::vector<Hump> d_humps;
};

bool are_alike(double one, double other, double ratio)
{
    return one < ratio * other && other < ratio * one;
}

} // namespace

std::pair<Index, Index> densest_bins(const std::vector<double>& excess)
{
    std::vector<double> totals(excess.size() + 1);
    std::partial_sum(excess.begin(), excess.end(), totals.begin() + 1);
    std::pair<Index, Index> best{ 0, length(excess) };
    // The edges are tried coarsely, and then more finely around the best so far.
    for (Index step = length(excess); step > 1;) {
        const Index low = std::max<Index>(best.first - step, 0);
        const Index high = std::min(best.second + step, length(excess));
        const Index finer = (high - low + edge_choices - 1) / edge_choices;
        if (finer >= step) {
            break;
        }
        step = finer;
        double best_score = 0.0;
        for (Index first = low; first < high; first += step) {
            for (Index end = first + step; end < high + step; end += step) {
                const Index last = std::min(end, high);
                const double score = (totals[last] - totals[first]) / std::sqrt(real(last - first));
                if (score > best_score) {
                    best_score = score;
                    best = { first, last };
                }
            }
        }
    }
    return best;
}

std::vector<Hump> find_humps(Spectrum spectrum, std::size_t most)
{
    return length(spectrum.densities) < 4 * fewest_side_bins
               ? std::vector<Hump>()
               : Peeler(std::move(spectrum)).peel(most);
}

std::vector<Hump> join_pairs(const std::vector<Hump>& humps)
{
    std::vector<Hump> pairs;
    const std::size_t count = std::min(humps.size(), most_paired);
    for (std::size_t i = 0; i < count; ++i) {
        for (std::size_t k = i + 1; k < count; ++k) {
            const Hump& one = humps[i];
            const Hump& other = humps[k];
            const double apart_hz = std::abs(one.centre_hz - other.centre_hz);
            const double own_hz = 0.5 * (one.width_hz + other.width_hz);
            if (apart_hz > own_hz && are_alike(one.power, other.power, pair_power_ratio) &&
                are_alike(one.width_hz, other.width_hz, pair_width_ratio)) {
                Hump pair{ 0.5 * (one.centre_hz + other.centre_hz), apart_hz + own_hz };
                pair.floor_density = std::min(one.floor_density, other.floor_density);
                pair.is_pair = true;
                for (const Hump& inside : humps) {
                    pair.power += pair.holds(inside.centre_hz) ? inside.power : 0.0;
                }
                // The sidelobes of a strong signal add nothing to it.
                constexpr double least_share = 0.05;
                if (one.power + other.power > least_share * pair.power) {
                    pairs.push_back(pair);
                }
            }
        }
    }
    std::stable_sort(
        pairs.begin(), pairs.end(), [](const Hump& a, const Hump& b) { return a.power > b.power; });
    pairs.resize(std::min(pairs.size(), most_pairs));
    return pairs;
}

} // namespace gr::farlock::core
