// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/spectrogram.h"

#include "core/dsp/fft.h"
#include <volk/volk.h>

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
constexpr double dc_memory_s = 4.0;

//! The longest segment in which the fastest chirp stays within the window's main lobe.
double coherent_segment_s(const SignalModel& signal)
{
    const double by_rate_s =
        std::sqrt(segment_sweep / (signal.harmonic() * signal.max_rate_hz_per_s + tiny));
    return std::min({ by_rate_s, longest_segment_s, longest_segment / signal.sample_rate_hz });
}

std::vector<float> sine_window(Index size)
{
    std::vector<float> window(size);
    for (Index i = 0; i < size; ++i) {
        window[i] = static_cast<float>(std::sin(pi * (real(i) + 0.5) / real(size)) / real(size));
    }
    return window;
}

//! Covers the span, with a margin in which to measure the noise floor.
void cover(RowLayout& layout, double low_hz, double high_hz, Index band_bins)
{
    layout.first_bin = std::max(floor_index(low_hz / layout.bin_hz) - margin_bins, -band_bins / 2);
    layout.bins = std::min(ceil_index(high_hz / layout.bin_hz) + margin_bins, band_bins / 2) -
                  layout.first_bin;
}

//! Follows the DC offset over seconds, so that removing it spares a carrier a few hertz away.
class DcFollower
{
public:
    explicit DcFollower(const SignalModel& signal) : d_signal(signal) {}

    Sample update(const Sample* samples, Index count)
    {
        if (!d_signal.keep_dc) {
            const Complex mean = sum_samples(samples, count) / real(count);
            d_real.add(mean.real(), real(count), dc_memory_s * d_signal.sample_rate_hz);
            d_imag.add(mean.imag(), real(count), dc_memory_s * d_signal.sample_rate_hz);
        }
        return Sample(Complex(d_real.value(), d_imag.value()));
    }

private:
    SignalModel d_signal;
    RunningMean d_real;
    RunningMean d_imag;
};

void add_power(const Sample* spectrum, float* row, Index count)
{
    for (Index i = 0; i < count; ++i) {
        row[i] += std::norm(spectrum[i]);
    }
}

class PowerSpectrogram final : public Spectrogram
{
public:
    PowerSpectrogram(const SignalModel& signal,
                     double low_hz,
                     double high_hz,
                     const SpectrumPlan& plan)
        : d_dc(signal),
          d_window(sine_window(
              std::max<Index>(2 * round_index(0.5 * plan.segment_s * signal.sample_rate_hz), 4))),
          d_fft(Fft::good_size(plan.padding * real(length(d_window))))
    {
        const Index half = length(d_window) / 2;
        d_layout.bin_hz = signal.sample_rate_hz / real(d_fft.size());
        const double row_s = std::min(
            row_drift_bins * d_layout.bin_hz / (signal.max_rate_hz_per_s + tiny), longest_row_s);
        d_segments = std::max<Index>(floor_index(row_s * signal.sample_rate_hz / real(half)), 1);
        d_layout.hop = d_segments * half;
        d_layout.reach = d_layout.hop + half;
        d_layout.spectra = real(d_segments) / overlap_redundancy;
        cover(d_layout, low_hz, high_hz, d_fft.size());
    }

    void add_row(LevelledHistory& history, Index first, float* row) override
    {
        const Index size = length(d_window);
        for (Index segment = 0; segment < d_segments; ++segment) {
            const Sample* samples = history.view(first + segment * size / 2, size);
            const Sample dc = d_dc.update(samples, size);
            Sample* input = d_fft.input();
            for (Index i = 0; i < size; ++i) {
                input[i] = (samples[i] - dc) * d_window[i];
            }
            const Sample* spectrum = d_fft.transform();
            const Index negative = std::clamp<Index>(-d_layout.first_bin, 0, d_layout.bins);
            if (negative > 0) {
                add_power(spectrum + d_fft.size() + d_layout.first_bin, row, negative);
            }
            add_power(spectrum + std::max<Index>(d_layout.first_bin, 0),
                      row + negative,
                      d_layout.bins - negative);
        }
    }

private:
    DcFollower d_dc;
    std::vector<float> d_window;
    Fft d_fft;
    Index d_segments = 1;
};

//! Splits the band into channels half a symbol rate apart, and wipes the data off each.
class WipedSpectrogram final : public Spectrogram
{
public:
    WipedSpectrogram(const SignalModel& signal, double low_hz, double high_hz, double segment_s)
        : d_signal(signal),
          d_bins_per_band_bin(round_index(2.0 * signal.harmonic())),
          d_dc(signal),
          d_band(Fft::good_size(0.9 * segment_s * signal.sample_rate_hz)),
          d_symbols(real(d_band.size()) / (signal.sample_rate_hz / signal.timing().symbol_rate_bd)),
          d_spacing(std::max<Index>(round_index(0.5 * d_symbols), 1)),
          d_channel(Fft::good_size(2.5 * d_symbols)),
          d_wiped(2 * d_channel.size()),
          d_window(sine_window(d_channel.size()))
    {
        d_layout.hop = d_band.size() / 2;
        d_layout.reach = d_band.size();
        d_layout.bin_hz = signal.sample_rate_hz / real(d_bins_per_band_bin * d_band.size());
        d_layout.spectra = 1.0 / overlap_redundancy;
        cover(d_layout, low_hz, high_hz, d_bins_per_band_bin * d_band.size());
        for (Index k = 0; real(k) < d_symbols && 2 * k < d_band.size(); ++k) {
            d_matched.push_back(static_cast<float>(
                d_signal.line().matched_gain(real(k) / d_symbols) / real(d_band.size())));
        }
    }

    void add_row(LevelledHistory& history, Index first, float* row) override
    {
        const Sample* samples = history.view(first, d_band.size());
        const Sample dc = d_dc.update(samples, d_band.size());
        std::transform(samples, samples + d_band.size(), d_band.input(), [dc](Sample value) {
            return value - dc;
        });
        d_band.transform();

        const Index width = d_bins_per_band_bin * d_spacing;
        for (Index start = d_layout.first_bin / width * width - width - width / 2;
             start < d_layout.first_bin + d_layout.bins;
             start += width) {
            const Index centre = start + width / 2;
            const Index from = std::max(start, d_layout.first_bin);
            const Index to = std::min(start + width, d_layout.first_bin + d_layout.bins);
            if (from < to) {
                wipe_channel(centre / d_bins_per_band_bin);
            }
            for (Index bin = from; bin < to; ++bin) {
                row[bin - d_layout.first_bin] += std::norm(d_wiped.bin(bin - centre));
            }
        }
    }

private:
    void wipe_channel(Index centre)
    {
        // A forward transform of the mirrored spectrum is the inverse transform.
        const Index size = d_channel.size();
        for (Index k = 0; k < length(d_matched); ++k) {
            d_channel.input()[k] = d_band.bin(centre - k) * d_matched[k];
            d_channel.input()[(size - k) % size] = d_band.bin(centre + k) * d_matched[k];
        }
        d_signal.line().wipe(d_channel.transform(), d_window.data(), d_wiped.input(), size);
        d_wiped.transform();
    }

    SignalModel d_signal;
    Index d_bins_per_band_bin; //!< wiping multiplies frequency, and padding halves the bins
    DcFollower d_dc;
    Fft d_band;
    double d_symbols; //!< in a segment, which is also the symbol rate in bins
    Index d_spacing;
    Fft d_channel;
    Fft d_wiped;
    std::vector<float> d_window;
    std::vector<float> d_matched;
};

} // namespace

std::unique_ptr<Spectrogram>
make_spectrogram(const SignalModel& signal, double low_hz, double high_hz)
{
    const SpectrumPlan plan = signal.line().spectrum_plan(
        std::max(coherent_segment_s(signal), 8.0 / signal.sample_rate_hz));
    if (plan.wipes_data) {
        return std::make_unique<WipedSpectrogram>(signal, low_hz, high_hz, plan.segment_s);
    }
    return std::make_unique<PowerSpectrogram>(signal, low_hz, high_hz, plan);
}

} // namespace gr::farlock::core
