// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/identify/fit.h"

#include <numeric>

namespace gr::farlock::core {
namespace {

//! A preamble, and a run of flags, may last about this long before the data come.
constexpr double longest_preamble_s = 0.9;
constexpr double longest_flags_s = 3.0;
constexpr double slowest_rate_bd = 9.5;
constexpr double fewest_symbols = 24.0;
//! With fewer samples a symbol, aliases make lines that pass for those of any modulation.
constexpr double fewest_symbol_samples = 2.9;

constexpr double pulse_samples_a_symbol = 10.0;
constexpr double pulse_symbols = 1024.0;

//! Flags repeat only after eight.
constexpr Index longest_tone_lag = 7;
constexpr Index most_repeats = 8;
constexpr double repeated_echo = 0.7;

} // namespace

std::vector<double> Ticks::positions(const Series& series, double spacing) const
{
    const double step = period(series);
    const double middle = series.position(middle_s);
    std::vector<double> found;
    const double first = middle + std::ceil(0.5 - middle / step) * step;
    for (Index k = 0; first + (real(k) * spacing + 0.5) * step <= real(length(series.values));
         ++k) {
        found.push_back(first + real(k) * spacing * step);
    }
    return found;
}

bool Question::is_whole(bool is_ambiguous) const
{
    return look.has_ended ||
           look.duration_s() >= (is_ambiguous ? longest_flags_s : longest_preamble_s);
}

std::pair<double, double> Question::symbol_rates_bd(double least_widths, double most_widths) const
{
    if (told.symbol_rate_bd > 0.0) {
        const double reach_bd =
            stated_rate_tolerance * told.symbol_rate_bd + 0.5 / look.duration_s();
        return { told.symbol_rate_bd - reach_bd, told.symbol_rate_bd + reach_bd };
    }
    return { std::max({ least_widths * look.width_hz(),
                        slowest_rate_bd,
                        fewest_symbols / look.duration_s() }),
             std::min(
                 most_widths * look.width_hz(),
                 std::min(0.5 / look.samples.step_s,
                          look.chirp.sample_rate_hz / (is_told() ? 2.0 : fewest_symbol_samples))) };
}

std::vector<Ticks>
Question::clocks(const Series& energy, std::pair<double, double> limits_bd, std::size_t most)
{
    std::vector<Ticks> found;
    if (limits_bd.first >= limits_bd.second ||
        limits_bd.first * energy.duration_s() < 0.5 * fewest_symbols) {
        return found;
    }
    const Series varying =
        energy.changed([mean = energy.mean()](Complex value) { return value - mean; });
    for (const Line& line :
         steady_lines(varying, limits_bd.first, limits_bd.second, 0.25 * limits_bd.second, most)) {
        const double rate_hz = line.motion.frequency_hz;
        found.push_back({ rate_hz, -line.motion.phase_cycles / rate_hz, line.nats });
    }
    return found;
}

bool Question::is_centre(double offset_hz, double reach_hz, double aside_hz) const
{
    const double here = look.power_around(offset_hz, reach_hz);
    return here > look.power_around(offset_hz - aside_hz, reach_hz) &&
           here > look.power_around(offset_hz + aside_hz, reach_hz);
}

std::vector<Line> Question::lasting_lines(const Motion& carrier, double reach_hz) const
{
    const Index count = length(look.samples.values);
    Series last = look.samples.without(carrier).from(count / 2).decimated(4.0 * reach_hz);
    last.first_time_s = -0.5 * (last.duration_s() - last.step_s);
    const double power = look.power_around(carrier.frequency_hz, 4.0 * look.width_hz());
    std::vector<Line> lasting;
    for (Line line : sweeping_lines(
             last, std::min(reach_hz, 0.5 / last.step_s), look.rate_reach_hz_per_s, reach_hz)) {
        const auto is_same = [&](const Line& other) {
            return std::abs(other.motion.frequency_hz - line.motion.frequency_hz) *
                       last.duration_s() <
                   4.0;
        };
        if (line.nats > 0.3 * sure_nats && std::none_of(lasting.begin(), lasting.end(), is_same)) {
            line.power /= power + tiny;
            lasting.push_back(line);
        }
    }
    return lasting;
}

std::vector<Complex> cut_symbols(const Series& series, const Ticks& ticks, const Pulse& pulse)
{
    std::vector<Complex> symbols;
    for (const double middle : ticks.positions(series)) {
        symbols.push_back(pulse.apply(series.values, middle, ticks.period(series)));
    }
    return symbols;
}

const Pulse& likeliest_pulse(const Look& look, const Motion& carrier, const Ticks& ticks)
{
    const Series sharp = look.sharper(
        carrier, pulse_samples_a_symbol * ticks.rate_hz, pulse_symbols / ticks.rate_hz);
    const double period = ticks.period(sharp);
    const auto energy = [&](const Pulse* pulse) {
        double sum = 0.0;
        for (const double middle : ticks.positions(sharp)) {
            sum += std::norm(pulse->apply(sharp.values, middle, period)) /
                   pulse->noise_gain(middle, period);
        }
        return sum;
    };
    std::vector<double> energies(linear_pulses().size());
    std::transform(linear_pulses().begin(), linear_pulses().end(), energies.begin(), energy);
    return *linear_pulses()[std::max_element(energies.begin(), energies.end()) - energies.begin()];
}

Bits::Bits(std::vector<double> values, double least_variance) : d_values(std::move(values))
{
    double size = 0.0;
    double total = tiny;
    for (const double value : d_values) {
        size += std::abs(value) / real(length(d_values));
        total += square(value) / real(length(d_values));
    }
    // Interference between the bits spreads their sizes, and counts as noise.
    d_variance =
        std::clamp(std::max(least_variance, total - square(size)), 1e-6 * total, 0.99 * total);
    d_power = total - d_variance;
}

double Bits::eye_nats() const
{
    const double total = d_power + d_variance;
    double nats = 0.0;
    for (const double value : d_values) {
        nats += log_cosh(value * std::sqrt(d_power) / d_variance) -
                0.5 * ((square(value) + d_power) / d_variance - square(value) / total -
                       std::log(total / d_variance));
    }
    return nats;
}

double Bits::lean() const
{
    return std::accumulate(d_values.begin(), d_values.end(), 0.0) /
           (real(length(d_values)) * std::sqrt(d_power));
}

double Bits::echo(Index lag, Index first, Index every) const
{
    double sum = 0.0;
    double count = tiny;
    for (Index k = first; k + lag < length(d_values); k += every, count += 1.0) {
        sum += d_values[k] * d_values[k + lag];
    }
    return sum / (count * d_power);
}

bool Bits::is_periodic(double least_echo) const
{
    for (Index lag = 1; lag <= longest_tone_lag; ++lag) {
        if (std::abs(echo(lag)) > least_echo) {
            return true;
        }
    }
    return false;
}

Index Bits::repeats() const
{
    for (Index repeats = 2; repeats <= most_repeats; ++repeats) {
        std::vector<double> echoes(repeats);
        for (Index place = 0; place < repeats; ++place) {
            echoes[place] = echo(1, place, repeats);
        }
        std::sort(echoes.begin(), echoes.end());
        // At one place the bits may change. Long runs alone change as seldom there as elsewhere.
        if (echoes[1] > repeated_echo && 1.0 - echoes[0] > 2.5 * (1.0 - echoes[1])) {
            return repeats;
        }
    }
    return 1;
}

} // namespace gr::farlock::core
