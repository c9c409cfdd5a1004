// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/identify/look.h"

#include "core/dsp/fft.h"

#include <numeric>

namespace gr::farlock::core {
namespace {

//! Width times duration, which is about the number of symbols.
constexpr double fewest_cells = 24.0;
//! Each side of the centre, in widths. The hump's width is that at half height.
constexpr double kept_widths = 0.95;
//! The filter follows the spectrum in this much detail, if each part then has enough cells.
constexpr double parts_a_width = 24.0;
constexpr double cells_a_part = 24.0;
//! It flattens the spectrum by this factor at most, since a passband hides the true floor.
constexpr double most_flattening = 8.0;

constexpr Index most_gate_cells = 128;
constexpr double least_cell_values = 8.0;
//! Noise gains this much from a gate about once in 10,000 looks.
constexpr double gate_nats = 16.0;
//! The power must change by half the hump's contrast, within these factors. Less is a fade.
constexpr double least_gate_ratio = 1.4;
constexpr double most_gate_ratio = 4.0;

constexpr Index drift_rows = 16;
constexpr Index drift_bins = 128;
//! In widths. A smaller drift blurs nothing, and is left to the search for lines.
constexpr double least_drift = 0.1;
constexpr double left_drift = 0.35;
//! The removal of a drift must gather the power by more than chance does: this over the values.
constexpr double chance_gathering = 100.0;

std::vector<double> smoothed(const std::vector<double>& values, Index half)
{
    const Index size = length(values);
    std::vector<double> totals(size + 1);
    std::partial_sum(values.begin(), values.end(), totals.begin() + 1);
    std::vector<double> means(size);
    for (Index k = 0; k < size; ++k) {
        const Index first = std::max<Index>(k - half, 0);
        const Index end = std::min(k + half + 1, size);
        means[k] = (totals[end] - totals[first]) / real(end - first);
    }
    return means;
}

} // namespace

std::optional<Look> Look::take(Place place)
{
    const auto is_enough = [](const Place& each) {
        return each.hump.width_hz * real(each.count) / each.sample_rate_hz >= fewest_cells;
    };
    const double rate_hz = std::min(values_a_width * place.hump.width_hz, place.sample_rate_hz);
    const Index excess = place.count - floor_index(most_values * place.sample_rate_hz / rate_hz);
    place.first += std::max<Index>(excess, 0);
    place.count -= std::max<Index>(excess, 0);
    if (!is_enough(place)) {
        return std::nullopt;
    }
    Look look(std::move(place));
    look.gate();
    // The spectrum that proposed a line could not tell its width.
    if (const double drift_hz = look.drift_hz(); drift_hz != 0.0 || look.d_place.hump.is_line) {
        const Motion drift{ 0.0, 0.0, drift_hz / look.duration_s() };
        Place moved = look.d_place;
        moved.rate_hz_per_s += drift.rate_hz_per_s;
        if (!moved.hump.is_pair) {
            look.samples = look.samples.without(drift);
            look.shape();
            const auto [first, end] = densest_bins(look.d_excess.densities);
            moved.hump.centre_hz += look.d_excess.frequency_hz(0.5 * real(first + end - 1));
            moved.hump.width_hz = real(end - first) * look.d_excess.bin_hz;
        }
        if (!is_enough(moved)) {
            return std::nullopt;
        }
        Look sharp(std::move(moved));
        sharp.has_begun = look.has_begun;
        sharp.has_ended = look.has_ended;
        look = std::move(sharp);
    }
    const Place& taken = look.d_place;
    look.rate_reach_hz_per_s = std::min(taken.max_rate_hz_per_s + std::abs(taken.rate_hz_per_s),
                                        left_drift * look.width_hz() / look.duration_s());
    return is_enough(taken) ? std::optional(std::move(look)) : std::nullopt;
}

Look::Look(Place place)
    : chirp{ place.sample_rate_hz,
             real(place.first) + 0.5 * real(place.count - 1),
             { 0.0, place.hump.centre_hz, place.rate_hz_per_s } },
      samples(cut_band(place.subbands,
                       chirp,
                       place.first,
                       place.count,
                       values_a_width * place.hump.width_hz,
                       place.dc)),
      d_place(std::move(place))
{
    shape();
}

//! The filter has the gain S / (S + N)^2 in power, which is the best for a line in the square.
void Look::shape()
{
    const Index count = length(samples.values);
    Fft fft(Fft::good_size(real(count)));
    const Index size = fft.size();
    std::transform(samples.values.begin(), samples.values.end(), fft.input(), [&](Complex value) {
        return Sample(value / real(size));
    });
    const Sample* bins = fft.transform();
    const auto place_of = [&](Index bin) { return (bin + size / 2) % size; };
    d_excess = { std::vector<float>(size), 1.0 / (samples.step_s * real(size)) };
    std::vector<double> excess(size);
    for (Index bin = 0; bin < size; ++bin) {
        excess[place_of(bin)] =
            std::norm(Complex(bins[bin])) * real(size) / (real(count) * d_excess.bin_hz);
    }
    const double part_hz =
        std::clamp(cells_a_part / duration_s(), width_hz() / parts_a_width, width_hz() / 3.0);
    const Index half = round_index(0.35 * part_hz / d_excess.bin_hz);
    excess = smoothed(smoothed(excess, half), half);
    for (Index k = 0; k < size; ++k) {
        const bool is_kept = std::abs(d_excess.frequency_hz(real(k))) < kept_widths * width_hz();
        excess[k] = is_kept ? std::max(excess[k] - d_place.hump.floor_density, 0.0) : 0.0;
    }

    d_excess.densities.assign(excess.begin(), excess.end());

    const double peak = *std::max_element(excess.begin(), excess.end());
    const double floor = std::max(d_place.hump.floor_density, peak / most_flattening);
    const double norm = (peak + floor) / std::sqrt(peak + tiny);
    // A forward transform of the conjugate is the conjugate of the inverse.
    for (Index bin = 0; bin < size; ++bin) {
        const double density = excess[place_of(bin)];
        fft.input()[bin] = std::conj(bins[bin]) *
                           static_cast<float>(norm * std::sqrt(density) / (density + floor + tiny));
    }
    bins = fft.transform();
    shaped = samples;
    std::transform(bins, bins + count, shaped.values.begin(), [](Sample value) {
        return Complex(std::conj(value));
    });
}

//! Keeps the cells that are likeliest to have one power within, and a lower one without.
void Look::gate()
{
    const Index count = length(shaped.values);
    const double independent = width_hz() * duration_s();
    const Index cells =
        std::clamp<Index>(floor_index(independent / least_cell_values), 1, most_gate_cells);
    const auto edge = [&](Index cell) { return cell * count / cells; };
    std::vector<double> totals(cells + 1);
    for (Index cell = 0; cell < cells; ++cell) {
        totals[cell + 1] =
            totals[cell] + shaped.part(edge(cell), edge(cell + 1) - edge(cell)).mean_power();
    }
    const double least_ratio =
        std::clamp(1.0 + 0.5 * d_place.hump.contrast(), least_gate_ratio, most_gate_ratio);
    double best_nats = gate_nats;
    std::pair<Index, Index> best{ 0, cells };
    for (Index first = 0; first < cells; ++first) {
        for (Index end = first + 1; end <= cells && end - first < cells; ++end) {
            const double share = real(end - first) / real(cells);
            const double inside = (totals[end] - totals[first]) / (share * totals[cells] + tiny);
            const double outside = std::max((1.0 - share * inside) / (1.0 - share), 1e-9);
            const double nats =
                inside < least_ratio * outside
                    ? 0.0
                    : -independent * (share * std::log(inside) + (1.0 - share) * std::log(outside));
            if (nats > best_nats) {
                best_nats = nats;
                best = { first, end };
            }
        }
    }
    has_begun = best.first > 0;
    has_ended = best.second < cells;
    if (!has_begun && !has_ended) {
        return;
    }
    samples = samples.part(edge(best.first), edge(best.second) - edge(best.first));
    const double middle_s = samples.first_time_s + 0.5 * (duration_s() - samples.step_s);
    samples.first_time_s -= middle_s;
    chirp = chirp.at(chirp.sample + middle_s * chirp.sample_rate_hz);
    d_place.count = round_index(duration_s() * chirp.sample_rate_hz);
    d_place.first = round_index(chirp.sample - 0.5 * real(d_place.count - 1));
    shape();
}

//! The drift over the whole look that gathers its spectrogram best, or 0.
double Look::drift_hz() const
{
    const double most_hz = std::min(d_place.max_rate_hz_per_s * duration_s(), 1.5 * width_hz());
    const Index row_values = length(samples.values) / drift_rows;
    if (most_hz < least_drift * width_hz() || row_values < 8) {
        return 0.0;
    }
    const Index segment = std::min(row_values, drift_bins);
    Fft fft(drift_bins);
    std::vector<std::array<double, drift_bins>> rows(drift_rows);
    for (Index first = 0; first + segment <= drift_rows * row_values; first += segment / 2) {
        for (Index i = 0; i < segment; ++i) {
            fft.input()[i] =
                Sample(shaped.values[first + i] * std::sin(pi * (real(i) + 0.5) / real(segment)));
        }
        const Sample* bins = fft.transform();
        auto& row = rows[(first + segment / 2) / row_values];
        for (Index bin = 0; bin < drift_bins; ++bin) {
            row[bin] += std::norm(Complex(bins[bin]));
        }
    }
    const double bin_hz = 1.0 / (samples.step_s * drift_bins);
    const auto gathering = [&](Index drift) {
        std::array<double, drift_bins> sum{};
        for (Index row = 0; row < drift_rows; ++row) {
            const Index shift = round_index(real(drift) * ((real(row) + 0.5) / drift_rows - 0.5));
            for (Index bin = 0; bin < drift_bins; ++bin) {
                sum[bin] += rows[row][(bin + shift + drift_bins) % drift_bins];
            }
        }
        return std::inner_product(sum.begin(), sum.end(), sum.begin(), 0.0);
    };
    double best = (1.0 + chance_gathering / real(length(samples.values))) * gathering(0);
    Index best_drift = 0;
    const Index widest = std::min(ceil_index(most_hz / bin_hz), drift_bins / 2);
    for (Index drift = -widest; drift <= widest; ++drift) {
        if (const double gathered = gathering(drift); gathered > best) {
            best = gathered;
            best_drift = drift;
        }
    }
    const double found_hz = real(best_drift) * bin_hz;
    return std::abs(found_hz) < least_drift * width_hz() ? 0.0 : found_hz;
}

double Look::power_around(double offset_hz, double reach_hz) const
{
    double sum = 0.0;
    for (Index k = 0; k < length(d_excess.densities); ++k) {
        const double x = (d_excess.frequency_hz(real(k)) - offset_hz) / reach_hz;
        sum += std::abs(x) < 1.0 ? d_excess.densities[k] * square(1.0 - x * x) : 0.0;
    }
    return sum * d_excess.bin_hz;
}

double Look::centroid_hz() const
{
    double sum = tiny;
    double moment = 0.0;
    for (Index k = 0; k < length(d_excess.densities); ++k) {
        sum += d_excess.densities[k];
        moment += d_excess.densities[k] * d_excess.frequency_hz(real(k));
    }
    return moment / sum;
}

Series Look::sharper(const Motion& motion, double rate_hz, double duration_s) const
{
    const Index count = std::min(d_place.count, ceil_index(duration_s * chirp.sample_rate_hz));
    return cut_band(d_place.subbands,
                    chirp.corrected(chirp.sample, motion),
                    d_place.first,
                    count,
                    rate_hz,
                    d_place.dc);
}

} // namespace gr::farlock::core
