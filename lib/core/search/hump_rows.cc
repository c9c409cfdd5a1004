// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/hump_rows.h"

#include "core/dsp/lanes.h"

#include <numeric>

namespace gr::farlock::core {
namespace {

//! Two rows hold the shortest usual burst, and a row's bins resolve the slowest signals.
constexpr double row_s = 0.05;
constexpr double fewest_bins = 64.0;
constexpr double most_bins = 1 << 16;
constexpr Index most_default_rows = 128;
constexpr Index most_asked_rows = 512;
//! A sine window without overlap leaves this share of the bins independent.
constexpr double independent_share = 0.7;
//! Bin times dwell. A hump that is worth a look then has four bins.
constexpr double bin_cells = 6.0;

//! Its powers are densities, as the mean of so many segments.
TiledSpectrum density_spectrum(const FrontEnd& front, Index bins, Index segments)
{
    const Index step = TiledSpectrum::step_for(front, real(bins));
    const Index size = bins / step;
    const double rate_hz = front.sample_rate_hz() / real(step);
    const double scale = std::sqrt(2.0 / (real(size * segments) * rate_hz));
    return { front, step, sine_window(size, scale), size, -(bins / 2), bins };
}

FARLOCK_DISPATCHED void accumulate(const float* row, float* __restrict sum, Index count)
{
    for (Index k = 0; k < count; ++k) {
        sum[k] += row[k];
    }
}

} // namespace

HumpRows::HumpRows(const FrontEnd& front, const SignalModel& signal, const Span& span)
    : d_front(front),
      d_bins(
          Fft::good_size(std::clamp(0.9 * row_s * signal.sample_rate_hz, fewest_bins, most_bins))),
      d_segments(std::max<Index>(
          round_index(std::min(row_s * signal.sample_rate_hz, 0.5 * most_held_samples) /
                      real(d_bins)),
          1)),
      d_row_samples(d_segments * d_bins),
      d_spectrum(density_spectrum(front, d_bins, d_segments))
{
    d_spectrum.removes_mean = !signal.keep_dc;
    const auto fits = [&](Index rows) {
        const double samples = real(rows * d_row_samples);
        return samples <= most_held_samples &&
               (span.max_dwell_s > 0.0
                    ? samples <= span.max_dwell_s * signal.sample_rate_hz && rows <= most_asked_rows
                    : rows <= (is_calm(signal) ? 2 : 1) * most_default_rows);
    };
    while (fits(2 * d_most)) {
        d_most *= 2;
    }
}

void HumpRows::restart(Index sample)
{
    d_start = d_front.aligned(sample);
    d_spectrum.restart();
    d_made = 0;
    d_rows.clear();
}

void HumpRows::add()
{
    std::vector<float> row;
    if (size() == d_most) {
        row = std::move(d_rows.front());
        d_rows.pop_front();
    }
    row.resize(d_bins);
    d_spectrum.powers(end(), d_segments, d_bins, row.data());
    d_rows.push_back(std::move(row));
    ++d_made;
}

Index HumpRows::joined_for(Index rows) const
{
    const double dwell_s = real(rows * d_row_samples) / d_front.sample_rate_hz();
    Index joined = 1;
    while (real(2 * joined) * bin_hz() * dwell_s <= bin_cells &&
           real(d_bins / joined) > fewest_bins) {
        joined *= 2;
    }
    return joined;
}

Spectrum HumpRows::spectrum(Index rows, Index joined, Index later_rows) const
{
    std::vector<float> sum(d_bins);
    for (auto row = d_rows.end() - later_rows - rows; row != d_rows.end() - later_rows; ++row) {
        accumulate(row->data(), sum.data(), d_bins);
    }
    for (Index bin = 0; joined > 1 && bin < d_bins / joined; ++bin) {
        sum[bin] = std::accumulate(&sum[bin * joined], &sum[bin * joined] + joined, 0.0F);
    }
    sum.resize(d_bins / joined);
    const float scale = 1.0F / static_cast<float>(rows * joined);
    for (float& density : sum) {
        density *= scale;
    }
    return { std::move(sum),
             real(joined) * bin_hz(),
             independent_share * real(rows * d_segments * joined) };
}

} // namespace gr::farlock::core
