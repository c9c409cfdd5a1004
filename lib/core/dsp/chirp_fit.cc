// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/chirp_fit.h"

#include "core/dsp/fft.h"
#include <volk/volk.h>
#include <array>

namespace gr::farlock::core {

namespace {

//! Rate step times duration squared. Half a step leaves 3 pi / 8 at the ends: half a decibel.
constexpr double rate_step_cycles = 3.0;
//! Gauss-Newton converges from half a cell away in three.
constexpr int polish_passes = 4;
//! Noise passes this multiple of its median power once in 1,000 bins (2^-10).
constexpr double clip_over_median = 10.0;
//! A part of the floor is believed when it exceeds the whole by this many standard deviations.
constexpr double floor_sigmas = 2.0;
//! Noise often passes that, which only makes a test more careful. A C/N0 needs a surer sign.
constexpr double sure_floor_sigmas = 5.0;
//! An onset must raise the line's SNR by this factor, with less than this share of the amplitude
//! before it. Lesser gains are within the scatter of a line at the search's threshold.
constexpr double least_onset_gain = 1.15;
constexpr double most_share_before_onset = 0.4;

} // namespace

ChirpPeak strongest_chirp(const Series& series, double frequency_hz, double rate_hz_per_s)
{
    const Index count = length(series.values);
    const double rate_step = rate_step_cycles / square(series.duration_s());
    const Index steps = floor_index(rate_hz_per_s / rate_step + 0.5);
    Fft fft(Fft::good_size(2.0 * real(count)));
    const double bin_hz = 1.0 / (series.step_s * real(fft.size()));
    const Index bins = std::min(ceil_index(frequency_hz / bin_hz), fft.size() / 2 - 1);

    std::vector<Sample> next_rate(count);
    for (Index k = 0; k < count; ++k) {
        const double cycles = 0.5 * rate_step * square(series.time_s(k));
        fft.input()[k] = Sample(series.values[k] * phasor(real(steps) * cycles) / real(count));
        next_rate[k] = Sample(phasor(-cycles));
    }
    ChirpPeak peak;
    for (Index step = -steps; step <= steps; ++step) {
        const Sample* spectrum = fft.transform();
        for (Index bin = -bins; bin <= bins; ++bin) {
            const double power = std::norm(spectrum[bin < 0 ? bin + fft.size() : bin]);
            if (power > peak.power) {
                peak = { { 0.0, real(bin) * bin_hz, real(step) * rate_step }, power };
            }
        }
        volk_32fc_x2_multiply_32fc_u(
            fft.input(), fft.input(), next_rate.data(), static_cast<unsigned>(count));
    }
    return peak;
}

Motion polish_chirp(const Series& series, Motion guess)
{
    const Index count = length(series.values);
    const double half_s = 0.5 * series.duration_s();
    const double middle_s = series.time_s(0) + half_s - 0.5 * series.step_s;
    for (int pass = 0; pass < polish_passes; ++pass) {
        // Gauss-Newton on Legendre polynomials, which makes the three steps independent.
        const Series rest = series.without(guess);
        std::array<Complex, 3> moments{};
        for (Index k = 0; k < count; ++k) {
            const double x = (rest.time_s(k) - middle_s) / half_s;
            moments[0] += rest.values[k];
            moments[1] += rest.values[k] * (3.0 * x);
            moments[2] += rest.values[k] * (2.5 * (3.0 * x * x - 1.0));
        }
        const auto step_cycles = [&](int order) {
            const double radians =
                (moments[order] * std::conj(moments[0])).imag() / (std::norm(moments[0]) + tiny);
            return std::clamp(radians, -1.0, 1.0) / two_pi;
        };
        const Motion step{ angle_cycles(moments[0]) - 0.5 * step_cycles(2),
                           step_cycles(1) / half_s,
                           3.0 * step_cycles(2) / square(half_s) };
        guess = guess + step.after(-middle_s);
    }
    guess.phase_cycles += angle_cycles(series.without(guess).mean());
    return guess;
}

LineLevel measure_line(const Series& series, double reach_hz)
{
    const Index count = length(series.values);
    const Complex line = series.mean();
    Fft fft(Fft::good_size(real(count)));
    for (Index k = 0; k < count; ++k) {
        fft.input()[k] = Sample((series.values[k] - line) / real(count));
    }
    fft.transform();

    // The fit has emptied the nearest bins.
    const double padding = real(fft.size()) / real(count);
    const Index gap = ceil_index(2.0 * padding);
    const Index side = std::clamp<Index>(round_index(reach_hz * series.duration_s() * padding),
                                         1,
                                         std::max<Index>(fft.size() / 2 - gap, 1));
    const auto mean_power = [&](Index direction, Index bins) {
        std::vector<double> powers(bins);
        for (Index k = 0; k < bins; ++k) {
            powers[k] = std::norm(fft.bin(direction * (gap + k)));
        }
        // Other lines are clipped, so that they do not hide this one.
        const double limit = clip_over_median * median_of(powers);
        double sum = 0.0;
        for (const double power : powers) {
            sum += std::min(power, limit);
        }
        return sum / real(bins);
    };
    // Nearer bins, or one side alone, are believed when they stand out by more than chance.
    const double wide = 0.5 * (mean_power(-1, side) + mean_power(1, side));
    double floor = wide;
    double likely_floor = wide;
    const auto consider = [&](double power, double bins) {
        const double sigmas = (power / (wide + tiny) - 1.0) * std::sqrt(bins / padding);
        floor = sigmas > floor_sigmas ? std::max(floor, power) : floor;
        likely_floor = sigmas > sure_floor_sigmas ? std::max(likely_floor, power) : likely_floor;
    };
    for (Index bins = side; bins >= 4; bins /= 3) {
        const double below = mean_power(-1, bins);
        const double above = mean_power(1, bins);
        consider(0.5 * (below + above), 2.0 * real(bins));
        consider(std::max(below, above), 0.25 * real(bins));
    }
    return { std::norm(line), floor + tiny, 2.0 * real(side) / padding, likely_floor + tiny };
}

Index find_onset(const Series& series)
{
    const Index count = length(series.values);
    const double total = series.mean().real() * real(count);
    double before = 0.0;
    double best = least_onset_gain * square(total) / real(count);
    Index onset = 0;
    for (Index k = 1; k < count; ++k) {
        before += series.values[k - 1].real();
        const double after = total - before;
        const double score = square(after) / real(count - k);
        if (score > best && before / real(k) < most_share_before_onset * after / real(count - k)) {
            best = score;
            onset = k;
        }
    }
    return onset;
}

} // namespace gr::farlock::core
