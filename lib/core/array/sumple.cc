// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/array/sumple.h"

namespace gr::farlock::core::array {
namespace {

// The SNR of a typical antenna's reading. Its phase noise costs 2.2 dB divided by this.
constexpr double best_snr = 150.0;
constexpr double least_snr = 12.0;
//! Below this, an antenna's peak may lie at another lag.
constexpr double doubtful_snr = 15.0;
constexpr double enough_significance = 6.0;

constexpr double calm_cycles2 = 4e-4;

// In intervals.
constexpr double shape_memory = 3.0;
constexpr double lag_memory = 8.0;
constexpr double noise_memory_samples = 8192.0;

} // namespace

Sumple::Sumple(const Find& find, double reach, bool with_dc, double sample_rate_hz)
    : d_alignment(find.alignment),
      d_histories(find.alignment.antennas.size()),
      d_amplitudes(length(d_histories)),
      d_shape(find.shape),
      d_reach(reach),
      d_with_dc(with_dc),
      d_sample_rate_hz(sample_rate_hz),
      d_fft(2 * find.shape.size()),
      d_wanted_snr(best_snr)
{
    Solution unused(length(d_histories));
    hold_reference(0.0, unused);
}

bool Sumple::update(const CrossSpectra& spectra, double middle_sample, Solution& solution)
{
    const Index count = length(d_histories);
    const double samples = real(spectra.segments * d_shape.size());
    const Alignment used = d_alignment;
    const std::vector<double> others = others_amplitudes(used, d_shape.size());
    Comparison comparison(spectra, used);
    double pairs = tiny;
    for (Index i = 0; i < count; ++i) {
        pairs += used.antennas[i].snr() * others[i];
    }
    NoisySpectrum shared = comparison.shared();
    shared.value /= static_cast<float>(pairs + 1e-15);
    shared.variance /= static_cast<float>(square(pairs + 1e-15));
    d_shared.blend(
        shared,
        std::max(1.0 / shape_memory, shared.segments / (shared.segments + d_shared.segments)));
    if (const Spectrum shape = significant_shape(d_shared, d_with_dc); shape.mean() > 0.0F) {
        d_shape = shape;
    }
    comparison.match(d_shape);
    const double elapsed = d_updates > 0.0 ? middle_sample - d_alignment.sample : samples;
    d_alignment.move_to(middle_sample, comparison.centroid());
    if (!(comparison.significance() > enough_significance)) {
        // So soon after a find, the cause is drift and not weakness.
        d_growth = d_updates < 3.0 ? 0.4 : 2.0;
        d_calm = false;
        describe(solution);
        return false;
    }

    // What all amplitudes did together must be known before each is divided by the others.
    std::vector<Reading> readings;
    double products = 0.0;
    for (Index i = 0; i < count; ++i) {
        readings.push_back(comparison.read(i));
        products += used.antennas[i].weight() *
                    std::sqrt(std::max(std::norm(readings[i].cross) - readings[i].variance, 0.0));
    }
    const double common = std::sqrt(products / pairs) + 1e-9;
    const double total = used.snr();
    double phase_variance = 0.0;
    double surprise = 0.0;
    double unforeseen = 0.0;
    describe(solution);
    for (Index i = 0; i < count; ++i) {
        const Reading& reading = readings[i];
        const double share = used.antennas[i].snr() / total;
        const double amplitude2 = std::max(std::norm(reading.cross) - reading.variance, 0.0) /
                                  (square(others[i] * common) + tiny);
        History& history = d_histories[i];
        const double noise = comparison.noise(
            i, amplitude2 / (pairs * square(common)), amplitude2 / (used.antennas[i].noise + tiny));
        history.noise.add(
            noise, samples, noise > 1.5 * history.noise.value() ? 0.0 : noise_memory_samples);
        d_alignment.antennas[i].noise = history.noise.value();
        if (share > 1.0 - 1e-6 || look_elsewhere(comparison, i, reading)) {
            continue;
        }
        surprise += share * std::min(steer(i, reading, share, elapsed, solution.antennas[i]), 12.0);
        unforeseen += share * square((1.0 - share) * angle_cycles(reading.cross));
        Antenna& antenna = d_alignment.antennas[i];
        d_amplitudes.weigh(antenna, i, reading, others[i] * common);
        if (antenna.amplitude == 0.0) {
            antenna.drift = history.updates = 0.0;
        }
        phase_variance += share * (1.0 - share) * std::min(1.0 / (reading.snr() + tiny), 1.0);
    }
    if (unforeseen < 10.0 * calm_cycles2) {
        d_amplitudes.balance(d_alignment, used, readings);
    }
    d_amplitudes.split_pair(d_alignment, spectra, d_shape, d_with_dc);
    d_updates += 1.0;
    hold_reference(elapsed, solution);

    // Phases that wander more than their noise are better followed in shorter intervals.
    d_surprise.add(d_updates > 2.0 ? surprise : 2.0, 1.0, 3.0);
    d_wanted_snr =
        std::clamp(d_wanted_snr * (d_surprise.value() > 4.0 ? 0.7 : 1.05), least_snr, best_snr);
    d_growth = d_wanted_snr * phase_variance;
    d_calm = d_updates > 2.0 && unforeseen < calm_cycles2;
    for (Index i = 0; i < count; ++i) {
        const Antenna& antenna = d_alignment.antennas[i];
        antenna_solution& told = solution.antennas[i];
        told.phase_cycles = antenna.phase_cycles;
        told.drift_hz = antenna.drift * d_sample_rate_hz;
        told.amplitude = antenna.amplitude;
        told.noise_power = antenna.noise;
    }
    return true;
}

//! Searches all lags for a weak antenna. Returns whether it moved to another.
bool Sumple::look_elsewhere(const Comparison& comparison, Index i, const Reading& reading)
{
    History& history = d_histories[i];
    Antenna& antenna = d_alignment.antennas[i];
    if (reading.snr() > doubtful_snr && history.updates > 0.0 &&
        d_updates != std::exp2(std::round(std::log2(d_updates + 1e-9)))) {
        history.lag_looks = 0.0;
        return false;
    }
    const Spectrum snrs = comparison.lag_snrs(i, d_fft);
    history.lag_looks = std::min(history.lag_looks + 1.0, lag_memory);
    const auto fresh = static_cast<float>(1.0 / history.lag_looks);
    history.lag_snrs =
        history.lag_looks > 1.0 ? Spectrum((1.0F - fresh) * history.lag_snrs + fresh * snrs) : snrs;
    const LagPeak peak = best_lag(
        history.lag_snrs * static_cast<float>(history.lag_looks), antenna.delay, 1.5 * d_reach);
    // A bound on the tail of a sum of exponentials.
    const double trials = std::log(1e4 * (1.0 + 10.0 * d_reach * comparison.spread()));
    const double least = history.lag_looks + std::sqrt(2.0 * history.lag_looks * trials) + trials;
    if (std::abs(peak.delay) * comparison.spread() < 0.12 || peak.snr < least ||
        peak.snr < 2.0 * history.lag_looks * history.lag_snrs[0]) {
        return false;
    }
    antenna.delay += peak.delay;
    antenna.phase_cycles += angle_cycles(comparison.read_at(i, peak.delay).cross);
    antenna.drift = antenna.amplitude = 0.0;
    history = { 0.0, 4.0, history.noise, {}, 0.0 };
    d_amplitudes.forget(i);
    return true;
}

//! Returns the square of the phase's innovation, in variances.
double
Sumple::steer(Index i, const Reading& reading, double share, double elapsed, antenna_solution& told)
{
    Antenna& antenna = d_alignment.antennas[i];
    History& history = d_histories[i];
    // The reading is against the others; the step is against the sum of all.
    const double part = 1.0 - share;
    const double variance = 1.0 / (2.0 * square(two_pi) * (reading.snr() + 0.15));
    const double trust = reading.snr() / (reading.snr() + 2.0);
    const double turn_cycles = angle_cycles(reading.cross);
    antenna.phase_cycles += trust * part * turn_cycles;
    told.phase_variance_cycles2 = square(part) * variance;
    if (antenna.amplitude == 0.0) {
        told.delay_variance_s2 = square(d_reach / d_sample_rate_hz);
        return 0.0;
    }
    if (history.updates > 0.0) {
        antenna.drift += std::max(1.0 / history.updates, 0.3) * square(square(trust)) * part *
                         turn_cycles / elapsed;
    }
    history.updates += 1.0;

    const double step = part * std::clamp(reading.delay, -0.25 * d_reach, 0.25 * d_reach);
    told.delay_s = (antenna.delay + step) / d_sample_rate_hz;
    told.delay_variance_s2 = square(part / d_sample_rate_hz) * reading.delay_variance;
    history.delay_variance += 0.1 * std::min(reading.delay_variance, 1.0);
    const double gain =
        history.delay_variance / (history.delay_variance + reading.delay_variance + tiny);
    history.delay_variance *= 1.0 - gain;
    antenna.delay = std::clamp(antenna.delay + trust * gain * step, -2.0 * d_reach, 2.0 * d_reach);
    return square(turn_cycles) / variance;
}

void Sumple::hold_reference(double elapsed, Solution& solution)
{
    std::vector<Antenna>& antennas = d_alignment.antennas;
    const auto first = std::find_if(antennas.begin(), antennas.end(), [](const Antenna& antenna) {
        return antenna.amplitude > 0.0;
    });
    if (first == antennas.end()) {
        return;
    }
    const Antenna now = *first;
    if (first - antennas.begin() != d_reference) {
        // A stand-in keeps the output's timing and phase as they are.
        const bool at_start = d_reference < 0;
        d_reference = first - antennas.begin();
        d_reference_target = now;
        d_reference_target.delay = at_start || d_reference == 0 ? 0.0 : now.delay;
        d_reference_target.phase_cycles = at_start ? 0.0 : now.phase_cycles;
    }
    const double delay_error = now.delay - d_reference_target.delay;
    const double phase_error = wrap_cycles(now.phase_cycles - d_reference_target.phase_cycles);
    const bool moved = square(delay_error) > 25.0 * d_histories[d_reference].delay_variance + 0.1;
    const double delay_step = delay_error * (moved ? 1.0 : std::max(1.0 / (d_updates + 1.0), 0.1));
    const double phase_step = phase_error * std::max(2.0 / (d_updates + 2.0), 0.4);
    const double drift_step = elapsed > 0.0 ? now.drift * std::max(2.0 / (d_updates + 1.0), 0.3) *
                                                  (d_updates > 1.0 ? 1.0 : 0.0)
                                            : 0.0;
    for (Index i = 0; i < length(antennas); ++i) {
        antennas[i].delay =
            std::clamp(antennas[i].delay - delay_step, -2.0 * d_reach, 2.0 * d_reach);
        antennas[i].phase_cycles -= phase_step;
        antennas[i].drift -= antennas[i].amplitude > 0.0 ? drift_step : 0.0;
        solution.antennas[i].delay_s -= delay_step / d_sample_rate_hz;
    }
}

void Sumple::describe(Solution& solution) const
{
    solution.centroid_hz = d_alignment.centroid * d_sample_rate_hz;
    for (Index i = 0; i < length(d_histories); ++i) {
        const Antenna& antenna = d_alignment.antennas[i];
        solution.antennas[i] = { antenna.delay / d_sample_rate_hz,
                                 square(d_reach / d_sample_rate_hz),
                                 antenna.phase_cycles,
                                 1.0 / 12.0,
                                 antenna.drift * d_sample_rate_hz,
                                 antenna.amplitude,
                                 antenna.noise };
    }
}

} // namespace gr::farlock::core::array
