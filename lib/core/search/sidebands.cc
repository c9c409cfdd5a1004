// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/sidebands.h"

#include "core/front_end/tiled_spectrum.h"

namespace gr::farlock::core {
namespace {

//! The look is long enough to give the line this SNR, so that a carrier 15 dB below it shows.
constexpr double wanted_snr = 400.0;
constexpr double fewest_samples = 1 << 16;
constexpr double most_samples = 1 << 21;
//! Below this SNR the line's own sidelobes are in the noise, and a window would only cost 1.8 dB.
constexpr double least_windowed_snr = 100.0;
constexpr Index padding = 2;
constexpr Index floor_bins = 512;
//! Of the padded transform: the main lobe of the window, and a little more.
constexpr Index lobe_bins = 3 * padding;
constexpr std::size_t most_lines = 24;

// SNRs. Noise passes x in one bin with chance exp(-x).
constexpr double least_line_snr = 8.0;
constexpr double least_centre_snr = 11.0;
//! Over the logarithm of the bins, for a twin and a centre together. Noise gives it once in 10,000.
constexpr double sure_pair_nats = 12.0;
//! A twin is sure when noise gives one anywhere in the band with this many nats against it.
constexpr double sure_twin_nats = 5.0;
//! Noise, the passband and the bins may make two equal lines differ by this factor.
constexpr double twin_ratio = 4.0;

//! The spectrum with the fix's motion removed, so that its line is at bin 0.
class Spectrum
{
public:
    Spectrum(const SignalModel& signal, const FrontEnd& front, const Fix& fix)
    {
        const Measurement& measured = *fix.measured;
        const double wanted = std::clamp(
            wanted_snr / measured.cn0_hz * signal.sample_rate_hz, fewest_samples, most_samples);
        const Index count = floor_index(std::min(measured.dwell_s * signal.sample_rate_hz, wanted));
        const bool is_windowed =
            measured.cn0_hz * real(count) / signal.sample_rate_hz > least_windowed_snr;

        const Index step = TiledSpectrum::step_for(front, real(count));
        const Index first = front.aligned(fix.sample);
        std::vector<float> window((count - (first - fix.sample)) / step);
        const double width = real(length(window));
        Complex turn = phasor(0.5 / width);
        const Complex advance = turn * turn;
        for (float& weight : window) {
            weight = static_cast<float>((is_windowed ? 1.0 - turn.real() : 1.0) / width);
            turn *= advance;
        }
        const Index tile_size = Fft::good_size(real(padding) * width);
        d_power.resize(step * tile_size);
        TiledSpectrum spectrum(front, step, std::move(window), tile_size, -(size() / 2), size());
        // The tiles are moved by less than half the sweep and a bin. The rest is a count of bins.
        const double bin_hz = signal.sample_rate_hz / real(size());
        const Motion motion = fix.motion.after(real(first - fix.sample) / signal.sample_rate_hz);
        const Index own_bin =
            round_index(motion.frequency_after(0.5 * real(count) / signal.sample_rate_hz) / bin_hz);
        spectrum.removed = motion - Motion{ 0.0, real(own_bin) * bin_hz };
        spectrum.removes_mean = front.cleaner().dc_left(fix.sample, count) != 0.0;
        spectrum.powers(first, 1, 0, d_power.data());
        std::rotate(d_power.begin(),
                    d_power.begin() + ((own_bin + size() / 2) % size() + size()) % size(),
                    d_power.end());
    }

    Index size() const { return length(d_power); }

    //! The highest of the bin and its neighbours.
    double power(Index bin) const { return std::max({ at(bin - 1), at(bin), at(bin + 1) }); }

    double snr(Index bin) const
    {
        std::vector<float> around(std::min(floor_bins, size()));
        for (Index k = 0; k < length(around); ++k) {
            around[k] = at(bin + k - length(around) / 2);
        }
        return power(bin) * std::log(2.0) / (median_of(around) + tiny);
    }

    //! The strongest lines of at least this power, but for the one at 0.
    std::vector<Index> lines(double least_power) const
    {
        std::vector<Index> peaks;
        for (Index bin = -size() / 2; bin < size() / 2; ++bin) {
            if (d_power[bin < 0 ? bin + size() : bin] >= least_power && std::abs(bin) > lobe_bins &&
                is_peak(bin)) {
                peaks.push_back(bin);
            }
        }
        std::stable_sort(
            peaks.begin(), peaks.end(), [&](Index a, Index b) { return at(a) > at(b); });
        peaks.resize(std::min(peaks.size(), most_lines));
        peaks.erase(std::remove_if(peaks.begin(),
                                   peaks.end(),
                                   [&](Index bin) { return snr(bin) < least_line_snr; }),
                    peaks.end());
        return peaks;
    }

private:
    float at(Index bin) const
    {
        return d_power[bin >= 0 && bin < size() ? bin : (bin % size() + size()) % size()];
    }

    bool is_peak(Index bin) const
    {
        for (Index k = 1; k <= lobe_bins; ++k) {
            if (at(bin - k) >= at(bin) || at(bin + k) > at(bin)) {
                return false;
            }
        }
        return true;
    }

    std::vector<float> d_power;
};

bool are_alike(double power, double other)
{
    return power < twin_ratio * other && other < twin_ratio * power;
}

//! The power of the lines that have an equal on the other side of the point midway from 0 to
//! `far_bin`.
double mirrored_power(const Spectrum& spectrum, const std::vector<Index>& lines, Index far_bin)
{
    double sum = spectrum.power(0);
    for (const Index bin : lines) {
        const bool is_known = std::abs(far_bin - bin) <= 1 ||
                              std::any_of(lines.begin(), lines.end(), [&](Index other) {
                                  return std::abs(far_bin - bin - other) <= padding;
                              });
        sum += is_known && are_alike(spectrum.power(bin), spectrum.power(far_bin - bin))
                   ? spectrum.power(bin)
                   : 0.0;
    }
    return sum;
}

} // namespace

Kinship find_kinship(const SignalModel& signal, const FrontEnd& front, const Fix& fix)
{
    const Spectrum spectrum(signal, front, fix);
    const double own_power = spectrum.power(0);
    const double bin_hz = signal.sample_rate_hz / real(spectrum.size());
    // Weaker lines cannot tip the balance between two centres.
    const std::vector<Index> lines = spectrum.lines(own_power / cube(twin_ratio));

    Kinship kinship;
    double best = mirrored_power(spectrum, lines, 0);
    for (const Index twin : lines) {

        const double mirrored = mirrored_power(spectrum, lines, twin);
        if (!are_alike(spectrum.power(twin), own_power) || mirrored <= best) {
            continue;
        }
        const double centre_snr = std::abs(twin) > 2 * lobe_bins ? spectrum.snr(twin / 2) : 0.0;
        const double twin_nats = spectrum.snr(twin) - std::log(real(spectrum.size()));
        if (centre_snr >= least_centre_snr && twin_nats + centre_snr >= sure_pair_nats) {
            kinship = { Kinship::Kind::sideband, 0.5 * real(twin) * bin_hz, padding * bin_hz };
            best = mirrored;
        } else if (kinship.kind == Kinship::Kind::carrier && twin_nats >= sure_twin_nats) {
            const double ratio = spectrum.power(twin) / own_power;
            kinship = {
                Kinship::Kind::twin, 0.5 * real(twin) * bin_hz, 0.0, std::max(ratio, 1.0 / ratio)
            };
        }
    }
    kinship.samples = real(spectrum.size() / padding);
    return kinship;
}

} // namespace gr::farlock::core
