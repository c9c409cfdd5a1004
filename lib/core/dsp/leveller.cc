// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/leveller.h"

#include <array>
#include <numeric>

namespace gr::farlock::core {
namespace {

//! A window outlasts an impulse, and measures the power to an eighth at least.
constexpr double shortest_window_s = 0.005;
constexpr Index fewest_window_samples = 64;
constexpr double memory_windows = 100.0;
//! After a step the gain follows the level, as an AGC may go on moving it: over this many windows,
//! to 5 % at worst, and until it has stayed within a factor of two in power for a second or so.
constexpr double following_windows = 6.0;
constexpr Index quiet_windows = 200;
constexpr double quiet_ratio = 2.0;
//! Steps that were misjudged must not add up without end.
constexpr double most_gain = 1e4;
constexpr Index windows_between_floors = 8;

//! A cell is an impulse above the level times 1 + 16 mean deviations, and twice at least. For a
//! cell of one sample of noise that is 12.8, which it passes three times in a million.
constexpr double impulse_deviations = 16.0;
constexpr double least_impulse_ratio = 2.0;
//! Smaller steps of power, under 5 dB, are within what the loop's own meter follows.
constexpr double least_step = 3.0;
//! One floor is good to 1 dB. Its step may differ from the power's by 4 dB.
constexpr double floor_agreement = 2.5;
constexpr double floor_memory = 8.0;
//! Over the median, in a floor's samples. Noise passes it once in a thousand.
constexpr float floor_sample_limit = 10.0F;

} // namespace

Leveller::Leveller(double sample_rate_hz, Index cell_samples, const Loudness& loudness)
    : d_cell_samples(cell_samples),
      d_window_cells(
          ceil_index(std::max(shortest_window_s * sample_rate_hz, real(fewest_window_samples)) /
                     real(cell_samples))),
      d_fft(fewest_window_samples),
      d_window_s(real(d_window_cells * cell_samples) / sample_rate_hz),
      d_loudness(loudness)
{
    d_spread.reset(1.0 / std::sqrt(real(cell_samples)), 1.0);
}

double Leveller::impulse_ratio() const
{
    return std::max(1.0 + impulse_deviations * d_spread.value(), least_impulse_ratio);
}

double Leveller::weigh(const Sample* cell, double power)
{
    if (power == 0.0) {
        return d_gain; // a gap says nothing
    }
    if (std::abs(d_trend) == 1 || d_windows_to_floor == 0) {
        const Index count = std::min(d_cell_samples, d_fft.size() - d_gathered);
        std::copy_n(cell, count, d_fft.input() + d_gathered);
        d_gathered += count;
    }
    const double weight = d_is_silent         ? 0.0
                          : is_impulse(power) ? d_gain * std::sqrt(d_level.value() / power)
                                              : d_gain;
    d_powers.push_back(power);
    if (length(d_powers) == d_window_cells) {
        close_window();
    }
    return weight;
}

double Leveller::measure_log_floor()
{
    const auto norm = [](Sample value) { return std::norm(Complex(value)); };
    std::array<double, fewest_window_samples> powers{};
    Sample* samples = d_fft.input();
    std::transform(samples, samples + d_fft.size(), powers.begin(), norm);
    const double limit = floor_sample_limit * median_of(powers);
    for (Index i = 0; i < d_fft.size(); ++i) {
        const double window = square(std::sin(pi * (real(i) + 0.5) / real(d_fft.size())));
        samples[i] *= static_cast<float>(norm(samples[i]) > limit ? 0.0 : window);
    }
    const Sample* spectrum = d_fft.transform();
    std::transform(spectrum, spectrum + d_fft.size(), powers.begin(), norm);
    return std::log(median_of(powers) + tiny);
}

void Leveller::close_window()
{
    // Impulses are told by the window's own median, so that a wrong level cannot keep itself up.
    const double limit = impulse_ratio() * median_of(d_powers);
    d_powers.erase(std::remove_if(d_powers.begin(),
                                  d_powers.end(),
                                  [&](double power) { return power > limit; }),
                   d_powers.end());
    const double cells = real(length(d_powers));
    const double power = std::accumulate(d_powers.begin(), d_powers.end(), 0.0) / cells;
    const double deviation =
        std::accumulate(d_powers.begin(), d_powers.end(), 0.0, [&](double sum, double each) {
            return sum + std::abs(each - power);
        });
    d_powers.clear();

    d_is_silent = d_is_silent && d_loudness.is_far_above(power);
    if (d_is_silent) {
        d_loudness.add_silence(power, d_window_s);
        d_trend = d_gathered = 0;
        return;
    }
    const double step = d_level.weight() > 0.0 ? power / d_level.value() : 1.0;
    d_trend = step > least_step         ? std::max<Index>(d_trend, 0) + 1
              : step * least_step < 1.0 ? std::min<Index>(d_trend, 0) - 1
                                        : 0;
    if (std::abs(d_trend) == 2) {
        // The first window of a step holds some of both levels, so the second gives the new one.
        step_to(power);
    } else if (std::abs(d_trend) != 1) {
        follow(power, deviation / (cells * power));
    }
    d_gathered = 0;
    d_limit = knows_level() ? d_level.value() * impulse_ratio() : d_limit;
}

void Leveller::set_gain()
{
    d_gain = std::clamp(std::sqrt(*d_aim / d_level.value()), 1.0 / most_gain, most_gain);
    if (std::abs(std::log(square(d_gain / d_quiet_gain))) > std::log(quiet_ratio)) {
        d_quiet_gain = d_gain;
        d_quiet_count = 0;
    } else if (++d_quiet_count >= quiet_windows) {
        d_aim.reset();
    }
}

void Leveller::follow(double power, double deviation)
{
    std::optional<double> log_floor;
    if (d_windows_to_floor == 0) {
        log_floor = measure_log_floor();
        d_is_silent = d_loudness.is_silence(power, *log_floor);
    }
    if (d_is_silent) {
        return;
    }
    d_spread.add(deviation, 1.0, memory_windows);
    d_level.add(power, 1.0, d_aim ? following_windows : memory_windows);
    if (d_aim) {
        set_gain();
    }
    if (log_floor) {
        d_loudness.add_sound(power, *log_floor, real(windows_between_floors + 1) * d_window_s);
        d_log_floor.add(*log_floor + std::log(square(d_gain)), 1.0, floor_memory);
    }
    d_windows_to_floor = log_floor ? windows_between_floors : d_windows_to_floor - 1;
}

void Leveller::step_to(double power)
{
    const double log_floor = measure_log_floor();
    d_is_silent = d_loudness.is_silence(power, log_floor);
    if (d_is_silent) {
        return;
    }
    const double log_step = std::log(power / d_level.value());
    const double miss =
        std::abs(log_floor + std::log(square(d_gain)) - d_log_floor.value() - log_step);
    const bool is_gain = miss < std::min(std::log(floor_agreement), 0.5 * std::abs(log_step));
    d_aim.reset();
    if (is_gain) {
        d_aim = d_level.value() * square(d_gain);
        d_quiet_count = 0;
    }
    // A signal that has paused may come back, and should not then be cut as an impulse.
    if (is_gain || log_step > 0.0) {
        d_level.reset(power, 1.0);
        d_trend = 0;
    }
    if (is_gain) {
        set_gain();
    }
}

} // namespace gr::farlock::core
