// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/simulation/symbol_stream.h"

#include "core/dsp/check.h"

namespace gr::farlock::core {
namespace {

//! At the least roll-off, a pulse has a thousandth of its energy beyond this many symbols.
constexpr Index pulse_reach = 8;
constexpr double least_roll_off = 0.1;
//! Straight lines between so many points a symbol are right to -70 dB.
constexpr Index pulse_steps = 64;

//! Of unit energy, `t` symbols from its middle.
double root_raised_cosine(double t, double roll_off)
{
    // Both the middle and 1 / (4 roll_off) are 0 / 0, which a small step avoids.
    t += 1e-7;
    return (std::sin(pi * t * (1.0 - roll_off)) +
            4.0 * roll_off * t * std::cos(pi * t * (1.0 + roll_off))) /
           (pi * t * (1.0 - square(4.0 * roll_off * t)));
}

} // namespace

SymbolStream::SymbolStream(const source_settings& source, Random draws)
    : d_pattern(source.pattern),
      d_draws(draws),
      d_period(std::max(source.sample_rate_hz / source.symbol_rate_bd, 1.0)),
      d_end_sample(-d_draws.uniform() * source.sample_rate_hz / source.symbol_rate_bd),
      d_symbols{ 1.0 }
{
    if (std::any_of(d_pattern.begin(), d_pattern.end(), [](double sign) {
            return std::abs(sign) != 1.0;
        })) {
        throw std::invalid_argument("each entry of pattern must be one of 1, -1");
    }
    if (zero_or_in_range("roll_off", source.roll_off, least_roll_off, 1.0) > 0.0) {
        for (Index step = 0; step <= (pulse_reach + 1) * pulse_steps; ++step) {
            d_pulse.push_back(root_raised_cosine(real(step) / pulse_steps, source.roll_off));
        }
        d_symbols.resize(2 * pulse_reach + 1);
        std::generate(d_symbols.begin(), d_symbols.end(), [this] { return draw(); });
    }
}

double SymbolStream::draw()
{
    return d_pattern.empty() ? d_draws.sign() : d_pattern[d_drawn++ % d_pattern.size()];
}

void SymbolStream::advance()
{
    d_end_sample += d_period;
    d_symbols.pop_front();
    d_symbols.push_back(draw());
}

double SymbolStream::shaped(Index sample) const
{
    double t = (real(sample) - d_end_sample) / d_period + 0.5 + pulse_reach;
    double sum = 0.0;
    for (const double symbol : d_symbols) {
        const double place = std::abs(t--) * pulse_steps;
        const auto step = static_cast<Index>(place);
        sum +=
            symbol * (d_pulse[step] + (place - real(step)) * (d_pulse[step + 1] - d_pulse[step]));
    }
    return sum;
}

} // namespace gr::farlock::core
