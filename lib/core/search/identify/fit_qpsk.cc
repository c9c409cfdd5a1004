// SPDX-License-Identifier: GPL-3.0-or-later
// QPSK has its clock in its envelope, and a line in the fourth power of its symbols alone.
#include "core/search/identify/fit.h"

namespace gr::farlock::core {
namespace {

constexpr double least_widths = 0.25;
constexpr double most_widths = 1.6;
//! Of the signal's power, in a line of the square. BPSK and MSK have fourth powers too.
constexpr double most_square_share = 0.12;
constexpr double most_real_share = 0.5;
constexpr double most_mean_share = 0.1;
//! So many put the middle of the spectrum within a sixteenth of the rate, at four deviations.
constexpr Index placed_symbols = 380;
//! 16QAM has the line too, and reads as QPSK of 6.7 dB however far it stands over the noise. From
//! an Es/N0 of 7 dB on, it reads this much weaker than its hump shows.
constexpr double qam_snr = 5.6;
constexpr double qam_contrast_over_snr = 2.0;

struct Moments {
    double power = 0.0;
    double noise = 0.0;
};

//! For symbols of one size, 2 E[p]^2 - E[p^2] is the square of their power.
Moments moments_of(const std::vector<Complex>& symbols)
{
    double second = tiny;
    double fourth = 0.0;
    for (const Complex& symbol : symbols) {
        second += std::norm(symbol) / real(length(symbols));
        fourth += square(std::norm(symbol)) / real(length(symbols));
    }
    constexpr double least_share = 0.4; // no weaker signal shows its line
    const double power =
        std::max(std::sqrt(std::max(2.0 * square(second) - fourth, 0.0)), least_share * second);
    return { power, std::max(second - power, 1e-6 * second) };
}

Series symbols_of(const Series& series, const Ticks& ticks, const Pulse& pulse)
{
    const double first = ticks.positions(series).front();
    return { cut_symbols(series, ticks, pulse),
             series.first_time_s + (first - 0.5) * series.step_s,
             1.0 / ticks.rate_hz };
}

} // namespace

std::optional<Fit> fit_qpsk(const Question& question)
{
    const Look& look = question.look;
    const std::vector<Ticks> clocks =
        Question::clocks(look.shaped.changed([](Complex value) { return std::norm(value); }),
                         question.symbol_rates_bd(least_widths, most_widths),
                         2);
    // OQPSK has a line in its fourth power at any clock, and no clock in its envelope.
    const bool knows_rate = question.is_told() && question.told.symbol_rate_bd > 0.0;
    if (clocks.empty() || clocks.front().nats < (knows_rate ? 0.5 : 1.3) * question.sure_nats) {
        return std::nullopt;
    }
    const Ticks& ticks = clocks.front();
    const Motion centre{ 0.0, look.centroid_hz() };
    const Pulse& pulse = likeliest_pulse(look, centre, ticks);
    const Series symbols = symbols_of(look.samples.without(centre), ticks, pulse);
    const Moments rough = moments_of(symbols.values);

    // Each symbol weighs as a soft decision does: by its fourth power when weak, and its size when
    // strong.
    const double scale = 2.0 * std::sqrt(rough.power) / rough.noise;
    const Series wiped = symbols.changed([&](Complex value) {
        const double a = scale * magnitude(value);
        const double soft = std::tanh(0.5 * a);
        return (soft - 0.5 * a * (1.0 - square(soft))) * quadruple_phase(value);
    });
    const std::vector<Line> lines = sweeping_lines(
        wiped, 0.5 * ticks.rate_hz, 4.0 * look.rate_reach_hz_per_s, 0.4 * ticks.rate_hz);
    if (lines.empty() || lines.front().nats < 0.8 * question.sure_nats) {
        return std::nullopt;
    }
    const Motion carrier = centre + lines.front().motion * 0.25;
    const Series still = symbols_of(look.samples.without(carrier), ticks, pulse);
    const Moments moments = moments_of(still.values);
    const double snr = moments.power / moments.noise;

    const double shaped_power = look.shaped.mean_power() * snr / (1.0 + snr);
    const auto is_strong = [&](const Line& line) {
        return line.nats > 0.5 * question.sure_nats &&
               std::sqrt(line.power) > most_square_share * shaped_power;
    };
    const bool may_be_qam =
        snr < qam_snr && look.place().hump.contrast() > qam_contrast_over_snr * snr;
    // A constellation that turns by an eighth a symbol has its lines an eighth of the rate aside.
    if (!question.is_centre(carrier.frequency_hz, ticks.rate_hz, 0.125 * ticks.rate_hz) ||
        std::norm(still.mean()) > most_mean_share * moments.power ||
        magnitude(still.changed([](Complex value) { return value * value; }).mean()) >
            most_real_share * moments.power ||
        std::any_of(question.square_lines.begin(), question.square_lines.end(), is_strong) ||
        (may_be_qam && !question.is_told())) {
        return std::nullopt;
    }
    Fit fit{ { "qpsk", ticks.rate_hz, 0.0, 0.0, &pulse },
             carrier,
             ticks,
             moments.power,
             snr * ticks.rate_hz };
    // OQPSK of rectangles is QPSK of twice its rate, in which one rail always stays.
    Complex echo = 0.0;
    for (Index k = 1; k < length(still.values); ++k) {
        echo += still.values[k] * std::conj(still.values[k - 1]) / real(length(still.values));
    }
    const bool is_placed =
        length(still.values) >= placed_symbols &&
        std::abs(carrier.frequency_hz - centre.frequency_hz) < ticks.rate_hz / 16.0;
    fit.certainty = named_if(
        knows_rate ||
        (is_placed && (echo.real() < most_random_echo * moments.power || question.is_whole(true))));
    return fit;
}

} // namespace gr::farlock::core
