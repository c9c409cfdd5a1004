// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/simulation/array_synthesizer.h"

#include "core/dsp/fractional_delay.h"
#include "core/simulation/duration.h"

namespace gr::farlock::core {
namespace {

constexpr double degree = pi / 180.0;
//! Within a run an antenna's gain moves along a chord, whose middle is then 0.05 % short.
constexpr double most_turn_cycles = 0.01;
// Shorter runs take more time, and longer ones leave the cache.
constexpr double shortest_run = 8.0;
constexpr double longest_array_run = 2048.0;
//! The wave's own truth is not used, so it gets the longest interval.
constexpr double unused_interval_s = 3600.0;
//! Keeps the samples within what the blocks take as sound.
constexpr double most_gain_db = 100.0;
//! The random streams below this one are left to the wave.
constexpr int first_antenna_stream = 16;
//! The true drift is the phase's slope over this much time each way.
constexpr double slope_step_s = 1e-3;
//! A solution needs some noise to count an antenna as seen, so the truth has at least -120 dB.
constexpr double least_noise_share = 1e-12;

void check(const array_source_settings& array)
{
    array::checked_antennas(length(array.positions_m));
    in_range("carrier_hz", array.carrier_hz, 0.0, 1e12);
    in_range("azimuth_deg", array.azimuth_deg, -360.0, 360.0);
    in_range("elevation_deg", array.elevation_deg, -90.0, 90.0);
    in_range("antenna_walk_rad2_per_s", array.antenna_walk_rad2_per_s, 0.0, 1e6);
    in_range("start_time_s", array.start_time_s, 0.0, 1e11);
    in_range("first_antenna", array.first_antenna, 0, 1e6);
    in_range("azimuth_rate_deg_per_s", array.azimuth_rate_deg_per_s, -360.0, 360.0);
    in_range("elevation_rate_deg_per_s", array.elevation_rate_deg_per_s, -360.0, 360.0);
}

source_settings without_noise(source_settings source)
{
    in_range("cn0_dbhz", source.cn0_dbhz, -100.0, std::numeric_limits<double>::infinity());
    source.cn0_dbhz = std::numeric_limits<double>::infinity();
    source.duration_s = 0.0;
    return source;
}

} // namespace

ArraySynthesizer::ArraySynthesizer(const source_settings& source,
                                   const array_source_settings& array,
                                   const trajectory_settings& trajectory,
                                   const output_settings& output)
    : d_array(array),
      d_sample_rate_hz(source.sample_rate_hz),
      d_amplitude(source.amplitude),
      d_interval_s(in_range("interval_s", output.interval_s, 1e-6, 3600.0)),
      d_wave(without_noise(source), trajectory, { unused_interval_s }),
      d_end(checked_sample_count(source.duration_s, source.sample_rate_hz))
{
    check(array);
    add_antennas(source);
    size_runs();
    d_window.resize(2 * d_margin);
    d_wave.read(&d_window[d_margin], d_margin);
}

void ArraySynthesizer::add_antennas(const source_settings& source)
{
    const Index count = length(d_array.positions_m);
    const double noise_power = noise_power_of(source);
    for (Index i = 0; i < count; ++i) {
        const auto entry = [&](const char* name, const std::vector<double>& values, double most) {
            return core::entry(name, values, i, count, most);
        };
        Antenna& antenna = d_antennas.emplace_back(Antenna{
            d_array.positions_m[i],
            from_db(0.5 * std::min(entry("gains_db", d_array.gains_db, 1000.0), most_gain_db)),
            noise_power * from_db(entry("noises_db", d_array.noises_db, 100.0)),
            entry("cable_delays_s", d_array.cable_delays_s, 1.0),
            entry("phase_drifts_hz", d_array.phase_drifts_hz, 1e6),
            Random(source.seed, first_antenna_stream + d_array.first_antenna + i) });
        antenna.own_cycles = antenna.random.uniform();
    }
}

//! The margin covers the longest delay, and a run ends before any phase turns too far.
void ArraySynthesizer::size_runs()
{
    const double sweep_rad_per_s = degree * (std::abs(d_array.azimuth_rate_deg_per_s) +
                                             std::abs(d_array.elevation_rate_deg_per_s));
    // A walk of W rad^2/s reaches c cycles RMS in (2 pi c)^2 / W seconds, and so does this drift.
    double fastest_hz = d_array.antenna_walk_rad2_per_s / (square(two_pi) * most_turn_cycles);
    for (const Antenna& antenna : d_antennas) {
        const auto [x, y, z] = antenna.position_m;
        const double farthest_s = std::hypot(x, y, z) / array::light_m_per_s;
        d_margin = std::max(
            d_margin,
            delay_taps +
                ceil_index(in_range("an antenna's delay in samples",
                                    (farthest_s + std::abs(antenna.cable_s)) * d_sample_rate_hz,
                                    0.0,
                                    array::longest_delay_samples)));
        fastest_hz =
            std::max(fastest_hz,
                     std::abs(antenna.drift_hz) +
                         farthest_s * sweep_rad_per_s * (d_array.carrier_hz + d_sample_rate_hz));
    }
    d_longest_run =
        floor_index(std::clamp(most_turn_cycles * d_sample_rate_hz / (fastest_hz + tiny),
                               shortest_run,
                               longest_array_run));
}

std::array<double, 3> ArraySynthesizer::direction(double time_s) const
{
    const double azimuth = degree * (d_array.azimuth_deg + d_array.azimuth_rate_deg_per_s * time_s);
    const double elevation =
        degree * (d_array.elevation_deg + d_array.elevation_rate_deg_per_s * time_s);
    return { std::cos(elevation) * std::sin(azimuth),
             std::cos(elevation) * std::cos(azimuth),
             std::sin(elevation) };
}

double ArraySynthesizer::delay_s(const Antenna& antenna, double time_s) const
{
    const auto towards = direction(time_s);
    const auto [x, y, z] = antenna.position_m;
    return antenna.cable_s -
           (x * towards[0] + y * towards[1] + z * towards[2]) / array::light_m_per_s;
}

double ArraySynthesizer::phase_cycles(const Antenna& antenna, double time_s) const
{
    return antenna.own_cycles + antenna.drift_hz * time_s -
           d_array.carrier_hz * delay_s(antenna, time_s);
}

void ArraySynthesizer::tell_truth(double time_s)
{
    array::Solution& truth = truths.emplace_back(antennas());
    const auto towards = direction(time_s);
    truth.sample = time_s * d_sample_rate_hz;
    truth.sample_rate_hz = d_sample_rate_hz;
    truth.interval_s = d_interval_s;
    truth.locked = 1.0;
    truth.max_delay_s = real(d_margin) / d_sample_rate_hz;
    truth.direction_rank = 3.0;
    truth.direction_x = towards[0];
    truth.direction_y = towards[1];
    truth.direction_z = towards[2];
    for (Index i = 0; i < antennas(); ++i) {
        const Antenna& antenna = d_antennas[i];
        truth.antennas[i] = { delay_s(antenna, time_s),
                              0.0,
                              phase_cycles(antenna, time_s),
                              0.0,
                              (phase_cycles(antenna, time_s + slope_step_s) -
                               phase_cycles(antenna, time_s - slope_step_s)) /
                                  (2.0 * slope_step_s),
                              d_amplitude * antenna.gain,
                              antenna.noise_power + least_noise_share * square(d_amplitude) };
    }
}

void ArraySynthesizer::make_run()
{
    const Index count = std::min(d_longest_run, d_end - d_position);
    const double start_s = real(d_position) / d_sample_rate_hz;
    const double end_s = real(d_position + count) / d_sample_rate_hz;
    for (; real(d_truths_told) * d_interval_s < end_s; ++d_truths_told) {
        tell_truth(real(d_truths_told) * d_interval_s);
    }
    d_window.erase(d_window.begin(), d_window.end() - 2 * d_margin);
    d_window.resize(2 * d_margin + count);
    d_wave.read(&d_window[2 * d_margin], count);
    d_wave.records().clear();
    for (Antenna& antenna : d_antennas) {
        const Complex first = antenna.gain * phasor(phase_cycles(antenna, start_s));
        antenna.own_cycles += std::sqrt(d_array.antenna_walk_rad2_per_s * (end_s - start_s)) *
                              antenna.random.normal() / two_pi;
        const Complex last = antenna.gain * phasor(phase_cycles(antenna, end_s));
        const double ahead = -delay_s(antenna, 0.5 * (start_s + end_s)) * d_sample_rate_hz;
        antenna.run.assign(count, 0.0F);
        add_interpolated(&d_window[d_margin + floor_index(ahead) - delay_taps / 2 + 1],
                         ahead - std::floor(ahead),
                         { Sample(first), Sample((last - first) / real(count)) },
                         antenna.run.data(),
                         count);
        antenna.random.add_noise(antenna.run.data(), count, antenna.noise_power);
    }
    d_position += count;
    d_run_length = count;
    d_run_read = 0;
}

Index ArraySynthesizer::read(Sample* const* outputs, Index count)
{
    Index done = 0;
    while (done < count && (d_run_read < d_run_length || d_position < d_end)) {
        if (d_run_read == d_run_length) {
            make_run();
        }
        const Index part = std::min(count - done, d_run_length - d_run_read);
        for (Index i = 0; i < antennas(); ++i) {
            std::copy_n(d_antennas[i].run.begin() + d_run_read, part, outputs[i] + done);
        }
        d_run_read += part;
        done += part;
    }
    return done;
}

} // namespace gr::farlock::core
