// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/identify/lines.h"

#include "core/dsp/chirp_fit.h"
#include "core/dsp/fft.h"
#include "core/search/ridge_finder.h"

namespace gr::farlock::core {
namespace {

constexpr Index padding = 2;
//! The floor is measured over this many resolutions each side.
constexpr double floor_cells = 100.0;
constexpr double fewest_floor_cells = 12.0;
//! A rectangular window's sidelobes lie under 1 / (pi cells)^2. A sweep or a fade raises them.
constexpr double sidelobe_margin = 8.0;
constexpr double lobe_cells = 2.5;
constexpr std::size_t lines_a_rate = 5;
//! In a long look, a coherent test is far keener than the ridges. So it gets many of them.
constexpr double ridges_a_row = 0.15;
constexpr std::size_t most_rates = 3;
//! A second rate is kept if its line has this SNR, which noise in one ridge's box seldom gives.
constexpr double least_rate_snr = 16.0;
//! Up to this rate times duration squared, trying every rate costs less than a spectrogram.
constexpr double widest_plain_sweep = 24.0;
//! As in the search for lines: rate times segment squared, and a ridge's errors in bins.
constexpr double segment_sweep = 2.5;
constexpr double ridge_reach_bins = 1.4;
constexpr double drift_reach_bins = 3.5;
constexpr double rate_cell_density = 0.26;
constexpr Index most_rows = 128;

//! Rice's count of the peaks that pass a level t is cells * t * exp(-t).
double nats_among(double own_nats, double cells)
{
    return own_nats - std::log(std::max(cells * std::min(own_nats, cells), 1.0));
}

//! The peaks of the spectrum that stand highest over its median nearby.
std::vector<double> peaks_hz(const Series& series, double low_hz, double high_hz, std::size_t most)
{
    const Index count = length(series.values);
    Fft fft(Fft::good_size(real(padding * count)));
    std::transform(series.values.begin(), series.values.end(), fft.input(), [&](Complex value) {
        return Sample(value / real(count));
    });
    const Sample* bins = fft.transform();
    const double bin_hz = 1.0 / (series.step_s * real(fft.size()));
    const auto power = [&](Index bin) {
        return std::norm(Complex(bins[bin < 0 ? bin + fft.size() : bin]));
    };
    const Index edge = fft.size() / 2 - 2;
    const Index first = std::max(floor_index(low_hz / bin_hz), -edge);
    const Index last = std::min(ceil_index(high_hz / bin_hz), edge);

    struct Peak {
        Index bin;
        double ratio;
    };
    std::vector<Peak> peaks;
    const Index block = std::min(round_index(padding * floor_cells), edge);
    std::vector<double> around(block);
    for (Index start = first; start <= last; start += block) {
        for (Index k = 0; k < block; ++k) {
            around[k] = power(std::min(start, edge - block) + k);
        }
        const double floor = median_of(around) + tiny;
        for (Index bin = start; bin <= std::min(start + block - 1, last); ++bin) {
            if (power(bin) > floor && power(bin) > power(bin - 1) && power(bin) >= power(bin + 1)) {
                peaks.push_back({ bin, power(bin) / floor });
            }
        }
    }
    const auto sorted =
        peaks.begin() + std::min<Index>(length(peaks), 64 * static_cast<Index>(most));
    std::partial_sort(peaks.begin(), sorted, peaks.end(), [](const Peak& a, const Peak& b) {
        return a.ratio > b.ratio;
    });

    std::vector<Index> kept;
    std::vector<double> found_hz;
    for (auto peak = peaks.begin(); peak != sorted && kept.size() < most; ++peak) {
        const auto is_skirt_of = [&](Index other) {
            const double cells = real(std::abs(peak->bin - other)) * bin_hz * series.duration_s();
            return cells < lobe_cells ||
                   power(peak->bin) * square(pi * cells) < sidelobe_margin * power(other);
        };
        if (std::none_of(kept.begin(), kept.end(), is_skirt_of)) {
            const double below = std::sqrt(power(peak->bin - 1));
            const double above = std::sqrt(power(peak->bin + 1));
            const double bend = 2.0 * std::sqrt(power(peak->bin)) - below - above;
            kept.push_back(peak->bin);
            found_hz.push_back((real(peak->bin) + 0.5 * (above - below) / (bend + tiny)) * bin_hz);
        }
    }
    return found_hz;
}

Line measure(const Series& series, double frequency_hz, double flat_hz)
{
    const double cells = std::clamp(flat_hz * series.duration_s(), fewest_floor_cells, floor_cells);
    const double reach_hz = cells / series.duration_s();
    const Series still = series.without({ 0.0, frequency_hz }).decimated(6.0 * reach_hz);
    const LineLevel level = measure_line(still, reach_hz);
    // With the floor measured from n bins, noise passes a ratio x with chance (1 + x / n)^-n.
    const double nats = level.floor_bins * std::log1p(level.power / level.floor / level.floor_bins);
    return { { angle_cycles(still.mean()), frequency_hz }, level.power, nats, nats };
}

void sort(std::vector<Line>& lines)
{
    std::stable_sort(
        lines.begin(), lines.end(), [](const Line& a, const Line& b) { return a.nats > b.nats; });
}

struct Rate {
    double hz_per_s;
    double snr;
};

Rate polished_rate(const Series& series, Motion guess, double reach_hz, double reach_hz_per_s)
{
    const double widest_hz = reach_hz + 0.5 * reach_hz_per_s * series.duration_s();
    const Series near = series.without(guess).decimated(4.0 * widest_hz);
    const ChirpPeak peak = strongest_chirp(near, reach_hz, reach_hz_per_s);
    return { guess.rate_hz_per_s + polish_chirp(near, peak.motion).rate_hz_per_s,
             peak.power * real(length(near.values)) / (near.mean_power() + tiny) };
}

//! Divides the rows by their floor. That of a squared signal is far from flat.
void flatten(std::vector<float>& rows, Index bins)
{
    constexpr Index block = 16;
    std::vector<float> sums(bins);
    for (auto row = rows.begin(); row != rows.end(); row += bins) {
        std::transform(sums.begin(), sums.end(), row, sums.begin(), std::plus<>());
    }
    std::vector<float> gains(bins);
    std::vector<float> around;
    for (Index first = 0; first < bins; first += block) {
        around.assign(sums.begin() + std::max<Index>(first - block, 0),
                      sums.begin() + std::min(first + 2 * block, bins));
        std::fill_n(
            &gains[first], std::min(block, bins - first), 1.0F / (median_of(around) + 1e-12F));
    }
    for (auto row = rows.begin(); row != rows.end(); row += bins) {
        std::transform(gains.begin(), gains.end(), row, row, std::multiplies<>());
    }
}

//! The rates of the clearest ridges in the series' spectrogram.
std::vector<double> ridge_rates(const Series& series, double reach_hz, double reach_hz_per_s)
{
    const double duration_s = series.duration_s();
    Index rows = 8;
    while (rows < most_rows &&
           reach_hz_per_s * square(2.0 * duration_s / real(rows)) > segment_sweep) {
        rows *= 2;
    }
    const Index hop = length(series.values) / (rows + 1);
    if (hop < 4) {
        return { polished_rate(series, {}, reach_hz, reach_hz_per_s).hz_per_s };
    }
    Fft fft(Fft::good_size(3.0 * real(hop)));
    const Index size = fft.size();
    const double bin_hz = 1.0 / (series.step_s * real(size));
    const double rows_s = real(rows * hop) * series.step_s;
    const double scale = 1.0 / std::sqrt(series.mean_power() + tiny);
    std::vector<double> window(2 * hop);
    for (Index i = 0; i < 2 * hop; ++i) {
        window[i] = scale * std::sin(pi * (real(i) + 0.5) / real(2 * hop));
    }
    const RidgeRequest request{ rows,
                                real(size / 2) - reach_hz / bin_hz,
                                real(size / 2) + reach_hz / bin_hz,
                                ridges_a_row * real(rows) };
    std::vector<float> powers(rows * size);
    for (Index row = 0; row < rows; ++row) {
        for (Index i = 0; i < 2 * hop; ++i) {
            fft.input()[i] = Sample(series.values[row * hop + i] * window[i]);
        }
        const Sample* bins = fft.transform();
        float* power = &powers[row * size];
        std::transform(bins, bins + size, power, [](Sample bin) { return std::norm(bin); });
        std::rotate(power, power + size - size / 2, power + size);
    }

    flatten(powers, size);
    RidgeRows held(size, 1.0 / 1.2, reach_hz_per_s * rows_s / (bin_hz * real(rows)), rows);
    for (Index row = 0; row < rows; ++row) {
        held.add(&powers[row * size]);
    }
    std::vector<Ridge> ridges = find_ridges(held, { request }).front();
    ridges.resize(std::min<Index>(length(ridges), 2 + round_index(request.false_lines)));
    std::vector<Rate> tried;
    tried.reserve(ridges.size());
    for (const Ridge& ridge : ridges) {
        tried.push_back(polished_rate(series,
                                      { 0.0,
                                        (ridge.middle_bin - real(size / 2)) * bin_hz,
                                        ridge.drift_bins * bin_hz / rows_s },
                                      ridge_reach_bins * bin_hz,
                                      drift_reach_bins * bin_hz / rows_s));
    }
    std::stable_sort(tried.begin(), tried.end(), [](Rate a, Rate b) { return a.snr > b.snr; });
    std::vector<double> rates;
    for (const Rate& rate : tried) {
        const auto is_same = [&](double other) {
            return std::abs(rate.hz_per_s - other) * square(duration_s) < 2.0;
        };
        if (rates.empty() || (rates.size() < most_rates && rate.snr > least_rate_snr &&
                              std::none_of(rates.begin(), rates.end(), is_same))) {
            rates.push_back(rate.hz_per_s);
        }
    }
    return rates;
}

} // namespace

std::vector<Line>
steady_lines(const Series& series, double low_hz, double high_hz, double flat_hz, std::size_t most)
{
    std::vector<Line> lines;
    for (const double frequency_hz : peaks_hz(series, low_hz, high_hz, most)) {
        Line& line = lines.emplace_back(measure(series, frequency_hz, flat_hz));
        line.nats = nats_among(line.own_nats, 1.0 + (high_hz - low_hz) * series.duration_s());
    }
    sort(lines);
    return lines;
}

std::vector<Line>
sweeping_lines(const Series& series, double reach_hz, double reach_hz_per_s, double flat_hz)
{
    const double sweep = reach_hz_per_s * square(series.duration_s());
    const double cells =
        (1.0 + 2.0 * reach_hz * series.duration_s()) * (1.0 + rate_cell_density * sweep);
    std::vector<Line> lines;
    for (const double rate :
         sweep > widest_plain_sweep
             ? ridge_rates(series, reach_hz, reach_hz_per_s)
             : std::vector{ polished_rate(series, {}, reach_hz, reach_hz_per_s).hz_per_s }) {
        for (Line line : steady_lines(
                 series.without({ 0.0, 0.0, rate }), -reach_hz, reach_hz, flat_hz, lines_a_rate)) {
            line.motion.rate_hz_per_s = rate;
            line.nats = nats_among(line.own_nats, cells);
            lines.push_back(line);
        }
    }
    sort(lines);
    return lines;
}

} // namespace gr::farlock::core
