// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/spectrogram.h"

#include "core/dsp/parallel.h"
#include "core/front_end/tiled_spectrum.h"

namespace gr::farlock::core {
namespace {

constexpr double longest_segment_s = 0.25;
constexpr double longest_segment = 1 << 20;
//! Half-overlapped sine windows share a tenth of their power's variance with each neighbour.
constexpr double overlap_redundancy = 1.2;
//! More than a block of the ridge finder's noise floor.
constexpr Index margin_bins = 64;
//! Rate times segment squared: a sweep of this many resolutions stays in the sine window's main
//! lobe.
constexpr double segment_sweep = 2.5;
//! The fastest chirp moves by this many bins in a row.
constexpr double row_drift_bins = 0.7;
//! Longer rows would delay the first look at a strong signal.
constexpr double longest_row_s = 0.07;
//! Of a bin of a row whose data are wiped off, in additions.
constexpr double wiping_cost = 100.0;

//! The longest segment in which the fastest chirp stays within the window's main lobe.
double coherent_segment_s(const SignalModel& signal)
{
    const double by_rate_s =
        std::sqrt(segment_sweep / (signal.harmonic() * signal.max_rate_hz_per_s + tiny));
    return std::min({ by_rate_s, longest_segment_s, longest_segment / signal.sample_rate_hz });
}

//! Covers the span, with a margin in which to measure the noise floor.
void cover(RowLayout& layout, double low_hz, double high_hz, Index band_bins)
{
    layout.first_bin = std::max(floor_index(low_hz / layout.bin_hz) - margin_bins, -band_bins / 2);
    layout.bins = std::min(ceil_index(high_hz / layout.bin_hz) + margin_bins, band_bins / 2) -
                  layout.first_bin;
}

class PowerSpectrogram final : public Spectrogram
{
public:
    PowerSpectrogram(const FrontEnd& front,
                     const SignalModel& signal,
                     double low_hz,
                     double high_hz,
                     const SpectrumPlan& plan)
    {
        const double segment = plan.segment_s * signal.sample_rate_hz;
        const Index step = TiledSpectrum::step_for(front, segment);
        const Index width = std::max<Index>(2 * round_index(0.5 * segment / real(step)), 4);
        const Index size = Fft::good_size(plan.padding * real(width));
        d_half = step * width / 2;
        d_layout.bin_hz = signal.sample_rate_hz / real(step * size);
        const double row_s = std::min(
            row_drift_bins * d_layout.bin_hz / (signal.max_rate_hz_per_s + tiny), longest_row_s);
        d_segments = std::max<Index>(floor_index(row_s * signal.sample_rate_hz / real(d_half)), 1);
        d_layout.hop = d_segments * d_half;
        d_layout.reach = d_layout.hop + d_half;
        d_layout.spectra = real(d_segments) / overlap_redundancy;
        cover(d_layout, low_hz, high_hz, step * size);
        d_spectrum.emplace(front,
                           step,
                           sine_window(width, 1.0 / real(width)),
                           size,
                           d_layout.first_bin,
                           d_layout.bins);
    }

    void restart() override { d_spectrum->restart(); }
    void make_row(Index first, float* row) override
    {
        d_spectrum->powers(first, d_segments, d_half, row);
    }

private:
    std::optional<TiledSpectrum> d_spectrum;
    Index d_half = 0; //!< the samples in half a segment
    Index d_segments = 1;
};

//! Splits the band into channels half a symbol rate apart, and wipes the data off each.
class WipedSpectrogram final : public Spectrogram
{
public:
    WipedSpectrogram(const FrontEnd& front,
                     const SignalModel& signal,
                     double low_hz,
                     double high_hz,
                     double segment_s)
        : d_signal(signal),
          d_bins_per_band_bin(round_index(2.0 * signal.harmonic())),
          d_size(Fft::good_size(0.9 * segment_s * signal.sample_rate_hz)),
          d_symbols(real(d_size) / (signal.sample_rate_hz / signal.timing().symbol_rate_bd)),
          d_width(d_bins_per_band_bin * std::max<Index>(round_index(0.5 * d_symbols), 1)),
          d_window(sine_window(Fft::good_size(2.5 * d_symbols), 1.0))
    {
        d_layout.hop = d_size / 2;
        d_layout.reach = d_size;
        d_layout.bin_hz = signal.sample_rate_hz / real(d_bins_per_band_bin * d_size);
        d_layout.spectra = 1.0 / overlap_redundancy;
        cover(d_layout, low_hz, high_hz, d_bins_per_band_bin * d_size);
        for (Index k = 0; real(k) < d_symbols && 2 * k < d_size; ++k) {
            d_matched.push_back(static_cast<float>(signal.line().matched_gain(real(k) / d_symbols) /
                                                   real(length(d_window))));
        }
        // The channels at the span's ends read past it, and may wrap around the band.
        const Index reach = length(d_matched) + d_width / d_bins_per_band_bin + 2;
        d_first_band_bin = d_layout.first_bin / d_bins_per_band_bin - reach;
        d_band_bins = std::min(d_layout.bins / d_bins_per_band_bin + 2 * reach, d_size);
        const Index step = TiledSpectrum::step_for(front, real(d_size));
        d_first_band_bin = d_band_bins == d_size ? -(d_size / 2) : d_first_band_bin;
        d_spectrum.emplace(front,
                           step,
                           std::vector<float>(d_size / step, 1.0 / real(d_size / step)),
                           d_size / step,
                           d_first_band_bin,
                           d_band_bins);
    }

    void restart() override { d_spectrum->restart(); }

    void make_row(Index first, float* row) override
    {
        d_band.resize(d_band_bins);
        d_spectrum->amplitudes(first, d_band.data());
        const Index end = d_layout.first_bin + d_layout.bins;
        const Index lowest = d_layout.first_bin / d_width * d_width - d_width - d_width / 2;
        const Index channels = (end - lowest + d_width - 1) / d_width;
        share_among_cores(channels, wiping_cost * real(d_layout.bins), [&](Turns& turns) {
            Fft channel(length(d_window), Fft::Way::backward);
            Fft wiped(2 * channel.size());
            while (const std::optional<Index> number = turns.next()) {
                const Index start = lowest + *number * d_width;
                const Index centre = start + d_width / 2;
                const Index from = std::max(start, d_layout.first_bin);
                const Index to = std::min(start + d_width, end);
                if (from < to) {
                    wipe_channel(centre / d_bins_per_band_bin, channel, wiped);
                }
                for (Index bin = from; bin < to; ++bin) {
                    row[bin - d_layout.first_bin] = std::norm(wiped.bin(bin - centre));
                }
            }
        });
    }

private:
    Sample band_bin(Index bin) const
    {
        const Index place = bin - d_first_band_bin;
        return d_band[place >= 0 && place < d_size ? place : (place % d_size + d_size) % d_size];
    }

    void wipe_channel(Index centre, Fft& channel, Fft& wiped) const
    {
        const Index size = channel.size();
        for (Index k = 0; k < length(d_matched); ++k) {
            channel.input()[k] = band_bin(centre + k) * d_matched[k];
            channel.input()[k == 0 ? 0 : size - k] = band_bin(centre - k) * d_matched[k];
        }
        d_signal.line().wipe(channel.transform(), d_window.data(), wiped.input(), size);
        wiped.transform();
    }

    SignalModel d_signal;
    Index d_bins_per_band_bin; //!< wiping multiplies frequency, and padding halves the bins
    Index d_size;              //!< of a segment, and so of the band's spectrum
    double d_symbols;          //!< in a segment, which is also the symbol rate in bins
    Index d_width;             //!< the bins of a row that one channel gives
    std::vector<float> d_window;
    std::vector<float> d_matched;
    Index d_first_band_bin = 0;
    Index d_band_bins = 0;
    std::optional<TiledSpectrum> d_spectrum;
    std::vector<Sample> d_band;
};

} // namespace

std::unique_ptr<Spectrogram>
make_spectrogram(const FrontEnd& front, const SignalModel& signal, double low_hz, double high_hz)
{
    const SpectrumPlan plan = signal.line().spectrum_plan(
        std::max(coherent_segment_s(signal), 8.0 / signal.sample_rate_hz));
    if (plan.wipes_data) {
        return std::make_unique<WipedSpectrogram>(front, signal, low_hz, high_hz, plan.segment_s);
    }
    return std::make_unique<PowerSpectrogram>(front, signal, low_hz, high_hz, plan);
}

} // namespace gr::farlock::core
