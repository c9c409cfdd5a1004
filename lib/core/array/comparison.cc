// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/array/comparison.h"

namespace gr::farlock::core::array {
namespace {

//! In SNR. A narrow signal shows no delay, and none should be made up for it.
constexpr float least_lag_gain = 5.0F;
//! The same for a strong signal, as a ratio of SNRs.
constexpr float least_lag_ratio = 1.02F;
//! A line in one bin is given this width, so that its delay has a finite variance.
constexpr double least_spread_bins = 0.1;
//! Keeps the slope of such a line from seeming free of noise: a share of spread^2 * variance.
constexpr double least_slope_noise = 0.01;
//! In 1 / spread. The peak is a parabola only out to about 1 / (2 pi spread).
constexpr double longest_newton_step = 0.15;
//! In samples squared. It is far beyond any reach, and says that nothing is known.
constexpr double unknown_delay_variance = 1e12;
// These keep floats finite.
constexpr double largest_scale = 1e30;
constexpr double largest_snr = 1e4;
//! Noise is total less signal, two nearly equal powers if the signal is strong. It is taken to be
//! no more than 30 dB below the total.
constexpr double least_noise_share = 1e-3;

} // namespace

Comparison::Comparison(const CrossSpectra& spectra, const Alignment& alignment, const Band& band)
    : d_spectra(spectra), d_alignment(alignment), d_band(band)
{
    Spectrum pooled;
    pool_powers(spectra, pooled);
    d_floor = floor_shape(pooled, band);
    for (const Antenna& antenna : alignment.antennas) {
        d_sum_noise += antenna.snr(); // weight^2 * noise, for a weight of amplitude / noise
    }

    // The variance counts noise times noise once, and signal times noise for both factors. Signal
    // times signal is left out. `quiet` is the first part alone, which is also the least.
    const Index bins = d_floor.size();
    d_shared = { Spectrum::Zero(bins), Spectrum::Zero(bins), real(spectra.segments) };
    double pairs = 0.0;
    for (Index i = 0; i < spectra.cross.cols(); ++i) {
        const Antenna& antenna = alignment.antennas[i];
        if (antenna.amplitude > 0.0) {
            const double others = d_sum_noise - antenna.snr();
            d_shared.value += static_cast<float>(antenna.weight()) * spectra.cross.col(i).real();
            d_shared.variance +=
                static_cast<float>(2.0 * square(antenna.weight()) * others) * spectra.power.col(i);
            pairs += antenna.snr() * others;
        }
    }
    const Spectrum quiet = static_cast<float>(pairs) * d_floor;
    d_shared.variance =
        (d_shared.variance - quiet).max(quiet) * d_floor / static_cast<float>(spectra.segments);
}

void Comparison::match(const Spectrum& shape)
{
    d_shape = shape;
    d_filter = shape / shape.square().sum() * shape.mean();
    const Spectrum frequencies = bin_frequencies(shape.size());
    d_centroid = (d_filter * shape * frequencies).sum();
    d_offsets = frequencies - static_cast<float>(d_centroid);
    d_spread = std::sqrt((d_filter * shape * d_offsets.square()).sum() +
                         square(least_spread_bins / real(shape.size())));
}

double Comparison::significance() const
{
    // A search on noise can shrink the amplitudes until this underflows, which is no evidence.
    const float variance = (d_filter.square() * d_shared.variance).sum();
    return std::isnormal(variance) ? (d_filter * d_shared.value).sum() / std::sqrt(variance) : 0.0;
}

Reading Comparison::read_at(Index i, double delay) const
{
    const Antenna& antenna = d_alignment.antennas[i];
    const auto cross = d_spectra.cross.col(i);
    const auto power = d_spectra.power.col(i);
    const auto weight = static_cast<float>(antenna.weight());
    const auto noise = static_cast<float>(antenna.noise);
    const auto others_noise = static_cast<float>(d_sum_noise - antenna.snr());
    // The power of the sum without this antenna: |sum|^2 - 2 w Re(cross) - w^2 |own|^2.
    const Spectrum others = d_spectra.sum_power - weight * (2.0F * cross.real() + weight * power);
    const Spectrum variances = d_filter.square() * d_floor *
                               (others_noise * power + noise * (others - others_noise * d_floor));
    const Spectrum least = d_filter.square() * d_floor.square() * (noise * others_noise);

    Eigen::ArrayXcf filtered = cross * d_filter;
    if (delay != 0.0) {
        remove_delay(filtered.data(), filtered.size(), delay, 0.0, d_centroid);
    }

    Reading reading;
    reading.cross = filtered.sum();
    reading.variance = std::max(variances.sum(), least.sum()) / real(d_spectra.segments) + tiny;
    measure_delay(
        reading,
        filtered,
        std::max((variances * d_offsets.square()).sum(), (least * d_offsets.square()).sum()));
    return reading;
}

/*!
 * One step of Newton's method towards the peak: with slope = sum(filtered * offset from the
 * centroid), delay = -Im(slope conj(cross)) / (2 pi spread^2 |cross|^2). `slope_noise` is the
 * slope's variance in one segment.
 */
void Comparison::measure_delay(Reading& reading,
                               const Eigen::ArrayXcf& filtered,
                               double slope_noise) const
{
    const Complex slope = (filtered * d_offsets).sum();
    const double curvature = two_pi * square(d_spread) * (std::norm(reading.cross) + tiny);
    const double slope_variance = slope_noise / real(d_spectra.segments) +
                                  least_slope_noise * square(d_spread) * reading.variance;
    const double longest = longest_newton_step / d_spread;
    reading.delay =
        std::clamp(-(slope * std::conj(reading.cross)).imag() / curvature, -longest, longest);
    reading.delay_variance = std::min(0.5 * slope_variance * (std::norm(reading.cross) + tiny) /
                                          (square(curvature) + tiny),
                                      unknown_delay_variance);
}

Spectrum Comparison::lag_snrs(Index i, Fft& fft) const
{
    const Index half = d_filter.size() / 2;
    const auto scale =
        static_cast<float>(std::min(1.0 / std::sqrt(read(i).variance), largest_scale));
    Eigen::Map<Eigen::ArrayXcf> input(fft.input(), fft.size());
    input.head(half) =
        d_spectra.cross.col(i).head(half).conjugate() * (d_filter.head(half) * scale);
    input.tail(half) =
        d_spectra.cross.col(i).tail(half).conjugate() * (d_filter.tail(half) * scale);
    return Eigen::Map<const Eigen::ArrayXcf>(fft.transform(), fft.size()).abs2();
}

double Comparison::noise(Index i, double power_per_shared, double snr) const
{
    // A bin's power scatters with signal plus noise, so its weight is 1 / (1 + its SNR)^2.
    Spectrum trust =
        (1.0F + static_cast<float>(std::min(snr, largest_snr)) * d_shape).square().inverse();
    trust *= d_band.mask();
    trust[0] = 0.0F; // a DC offset is no noise
    const auto power = d_spectra.power.col(i);
    const double left =
        (trust * (power - static_cast<float>(power_per_shared) * d_shared.value)).sum() /
        trust.sum();
    return std::max(left,
                    least_noise_share * (d_band.is_whole() ? power.mean() : d_band.mean(power)));
}

LagPeak best_lag(const Spectrum& lag_snrs, double present_delay, double reach)
{
    const Index size = lag_snrs.size();
    const auto at = [&](Index lag) { return lag_snrs[(lag % size + size) % size]; };
    Index best = 0;
    for (Index lag = ceil_index(2.0 * (-reach - present_delay));
         real(lag) <= 2.0 * (reach - present_delay);
         ++lag) {
        best = at(lag) > at(best) ? lag : best;
    }
    if (at(best) < at(0) + least_lag_gain || at(best) < least_lag_ratio * at(0)) {
        return { 0.0, at(0) };
    }
    // The top of the parabola through the best lag and its neighbours.
    const double bend = 2.0 * at(best) - at(best - 1) - at(best + 1);
    const double shift = std::clamp(0.5 * (at(best + 1) - at(best - 1)) / (bend + tiny), -0.5, 0.5);
    return { 0.5 * (real(best) + shift), at(best) };
}

} // namespace gr::farlock::core::array
