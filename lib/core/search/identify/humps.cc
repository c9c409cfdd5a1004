// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/identify/humps.h"

#include "core/dsp/lanes.h"

#include <array>
#include <numeric>

namespace gr::farlock::core {
namespace {

//! A hump only proposes, so a false one costs time and nothing else.
constexpr double least_sigmas = 5.0;
//! A receiver's ripple is less, and no signal that can be named is.
constexpr double least_ratio = 1.1;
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
//! The tones of FSK are each about a symbol rate wide, and no fit tries an index above 100.
constexpr double most_pair_widths = 200.0;
constexpr std::size_t most_paired = 8;
constexpr std::size_t most_pairs = 3;

//! A run of bins, and beyond a guard on each side the bins that give its floor. All three are whole
//! cells, of a power of two of bins.
struct Box {
    Index first = 0;
    Index width = 0;
    Index cell = 1;
    double sigmas = 0.0;
    double floor = 0.0;

    Index guard() const { return cell == 1 ? width / 4 + 1 : width / 3 / cell * cell; }
    Index side() const { return (std::max(width / 2, fewest_side_bins) + cell - 1) / cell * cell; }
    Index reach() const { return guard() + side(); }
};
//! Of a box and its two sides, in cells.
constexpr Index widest_cells = 22;

template <Index width>
FARLOCK_INLINE void sum_runs_of(const float* cells, float* __restrict sums, Index count)
{
    for (Index k = 0; k < count; ++k) {
        float sum = cells[k];
        for (Index place = 1; place < width; ++place) {
            sum += cells[k + place];
        }
        sums[k] = sum;
    }
}

//! The sum of 2, 3, 4 or 6 cells, from each of `count` cells on.
FARLOCK_DISPATCHED void sum_runs(const float* cells, Index width, float* sums, Index count)
{
    width == 2   ? sum_runs_of<2>(cells, sums, count)
    : width == 3 ? sum_runs_of<3>(cells, sums, count)
    : width == 4 ? sum_runs_of<4>(cells, sums, count)
                 : sum_runs_of<6>(cells, sums, count);
}

FARLOCK_DISPATCHED void sum_pairs(const float* cells, float* __restrict sums, Index count)
{
    for (Index k = 0; k < count; ++k) {
        sums[k] = cells[2 * k] + cells[2 * k + 1];
    }
}

FARLOCK_DISPATCHED double sum_of(const float* values, Index count)
{
    std::array<double, 8> sums{};
    const Index whole = count - count % length(sums);
    for (Index k = 0; k < whole; k += length(sums)) {
        for (Index lane = 0; lane < length(sums); ++lane) {
            sums[lane] += values[k + lane];
        }
    }
    return std::accumulate(
        values + whole, values + count, std::accumulate(sums.begin(), sums.end(), 0.0));
}

FARLOCK_DISPATCHED bool any_stands_out(
    const float* inside, const float* below, const float* above, float ratio, Index count)
{
    std::int32_t any = 0;
    for (Index k = 0; k < count; ++k) {
        any |= inside[k] > ratio * std::max(below[k], above[k]) ? 1 : 0;
    }
    return any != 0;
}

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
    float& at(Index bin)
    {
        return d_spectrum
            .densities[bin >= 0 && bin < d_size ? bin : (bin % d_size + d_size) % d_size];
    }

    double mean(Index first, Index count)
    {
        double sum = 0.0;
        for (Index done = 0; done < count;) {
            const float* run = &at(first + done);
            const Index some = std::min(count - done, d_spectrum.densities.data() + d_size - run);
            sum += sum_of(run, some);
            done += some;
        }
        return sum / real(count);
    }

    //! The inverse of the variance of the ratio of a box to its floor.
    double weight_of(const Box& box) const
    {
        return d_spectrum.spectra / (1.0 / real(box.width) + 0.5 / real(box.side()));
    }

    Box measured(Box box, double inside, double below, double above) const
    {
        box.floor = std::max(below, above);
        // The cube root of a mean of n exponentials is nearly normal, with the variance 1 / (9 n).
        const double ratio = inside / (box.floor + tiny);
        box.sigmas =
            ratio >= least_ratio ? 3.0 * (std::cbrt(ratio) - 1.0) * std::sqrt(weight_of(box)) : 0.0;
        return box;
    }

    //! Appends the boxes of that shape that stand out more than their neighbours. The cells wrap
    //! around, for `widest_cells` before the first and past the last.
    void propose(const Box& shape, const float* cells, std::vector<Box>& boxes) const
    {
        constexpr Index chunk = 512;
        constexpr Index group = 32;
        const Index width = shape.width / shape.cell;
        const Index side = shape.side() / shape.cell;
        const Index reach = shape.reach() / shape.cell;
        const Index across = 2 * reach + width - side;
        // The cube root lies below its tangent, so most boxes fail on a comparison of two sums.
        const auto least_over_side = static_cast<float>(
            (1.0 + least_sigmas / std::sqrt(weight_of(shape))) * real(width) / real(side));
        std::array<float, chunk> insides{};
        std::array<float, chunk + widest_cells> sides{};
        Box last;
        bool is_rising = true;
        const Index end = d_size / shape.cell + 1;
        for (Index first = 0; first < end; first += chunk) {
            const Index count = std::min(chunk, end - first);
            if (last.sigmas == 0.0 && !has_changed((first - widest_cells) * shape.cell,
                                                   (first + count + widest_cells) * shape.cell)) {
                continue;
            }
            sum_runs(cells + first, width, insides.data(), count);
            sum_runs(cells + first - reach, side, sides.data(), count + across);
            const auto may_pass = [&](Index k, Index some) {
                return last.sigmas > 0.0 ||
                       any_stands_out(
                           &insides[k], &sides[k], &sides[k + across], least_over_side, some);
            };
            for (Index start = may_pass(0, count) ? 0 : count; start < count; start += group) {
                const Index stop = std::min(start + group, count);
                for (Index k = may_pass(start, stop - start) ? start : stop; k < stop; ++k) {
                    const Box box =
                        !may_pass(k, 1)
                            ? Box{}
                            : measured({ (first + k) * shape.cell, shape.width, shape.cell },
                                       insides[k] / real(shape.width),
                                       sides[k] / real(shape.side()),
                                       sides[k + across] / real(shape.side()));
                    if (is_rising && box.sigmas < last.sigmas && last.sigmas > least_sigmas) {
                        boxes.push_back(last);
                    }
                    is_rising = box.sigmas >= last.sigmas || box.sigmas == 0.0;
                    last = box;
                }
            }
        }
    }

    //! Whether the last pass has taken anything from those bins. Before the first, all are new.
    bool has_changed(Index first, Index end) const
    {
        return first < 0 || end > d_size ||
               std::any_of(d_taken.begin(), d_taken.end(), [&](const auto& bins) {
                   return bins.first < end && first < bins.second;
               });
    }

    //! Boxes of 4 and 6 cells on each level of a pyramid of pair sums, the clearest first.
    std::vector<Box> propose()
    {
        std::vector<Box> boxes;
        d_pyramid.resize(2 * d_size + 2 * widest_cells * ceil_index(std::log2(real(d_size))));
        float* cells = &d_pyramid[widest_cells];
        std::copy(d_spectrum.densities.begin(), d_spectrum.densities.end(), cells);
        for (Index cell = 1; 4.0 * real(cell) <= widest_share * real(d_size); cell *= 2) {
            const Index count = d_size / cell;
            for (Index k = 0; k < widest_cells; ++k) {
                cells[-1 - k] = cells[count - 1 - k];
                cells[count + k] = cells[k];
            }
            for (const Index width : { 2, 3, 4, 6 }) {
                if ((cell == 1 || width >= 4) &&
                    real(width * cell) <= widest_share * real(d_size)) {
                    propose({ 0, width * cell, cell }, cells, boxes);
                }
            }
            float* next = cells + count + 2 * widest_cells;
            sum_pairs(cells, next, count / 2);
            cells = next;
        }
        d_taken.clear();
        std::stable_sort(boxes.begin(), boxes.end(), [](const Box& a, const Box& b) {
            return a.sigmas > b.sigmas;
        });
        return boxes;
    }

    Box core_of(const Box& box)
    {
        std::vector<float> excess(box.width + 2 * box.guard());
        for (Index k = 0; k < length(excess); ++k) {
            excess[k] = at(box.first - box.guard() + k) - static_cast<float>(box.floor);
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

    //! `around` is the core of a wider box that holds this one.
    void take(std::size_t number, const Box* around = nullptr)
    {
        if (std::exchange(d_boxes[number].sigmas, 0.0) == 0.0) {
            return;
        }
        const Box& seen = d_boxes[number];
        const Box box = measured(seen,
                                 mean(seen.first, seen.width),
                                 mean(seen.first - seen.reach(), seen.side()),
                                 mean(seen.first + seen.width + seen.guard(), seen.side()));
        if (box.sigmas <= least_sigmas) {
            return;
        }
        // A signal within a passband comes first, or it would be taken away with that.
        const Box outer = core_of(box);
        for (std::size_t other = number + 1; other < d_boxes.size(); ++other) {
            const Box& inner = d_boxes[other];
            if (inner.sigmas > 0.0 && inner.first - inner.reach() >= outer.first &&
                inner.first + inner.width + inner.reach() <= outer.first + outer.width) {
                take(other, &outer);
            }
        }
        const Box core = core_of(box);
        const auto [low, low_level] = skirt(core.first, -1, core);
        const auto [high, high_level] = skirt(core.first + core.width, 1, core);
        const double floor = std::max(low_level, high_level);
        const double power = (mean(low, high - low) - floor) * real(high - low) * d_spectrum.bin_hz;
        // Skirts that fall past both ends of the wider core make this only the top of that hump.
        const bool is_top =
            around != nullptr && low <= around->first && high >= around->first + around->width;
        if (power <= 0.0 || is_top) {
            return;
        }
        d_taken.emplace_back(low, high);
        for (Index bin = low; bin < high; ++bin) {
            at(bin) = static_cast<float>(floor);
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
    std::vector<float> d_pyramid;
    std::vector<std::pair<Index, Index>> d_taken{ { 0, d_size } };
    std::vector<Box> d_boxes;
    std::vector<Hump> d_humps;
};

bool are_alike(double one, double other, double ratio)
{
    return one < ratio * other && other < ratio * one;
}

} // namespace

std::pair<Index, Index> densest_bins(const std::vector<float>& excess)
{
    std::vector<double> totals(excess.size() + 1);
    std::inclusive_scan(excess.begin(), excess.end(), totals.begin() + 1, std::plus<>(), 0.0);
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
            if (apart_hz > own_hz && apart_hz < most_pair_widths * own_hz &&
                are_alike(one.power, other.power, pair_power_ratio) &&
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
