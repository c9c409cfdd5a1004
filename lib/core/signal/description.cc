// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/signal/description.h"

#include <sstream>

namespace gr::farlock::core {
namespace {

bool is_near(double stated, double seen, double tolerance)
{
    return stated == 0.0 || std::abs(seen - stated) <= tolerance * stated;
}

} // namespace

bool Description::allows(const Description& other) const
{
    return (modulation.empty() || modulation == other.modulation) &&
           is_near(symbol_rate_bd, other.symbol_rate_bd, stated_rate_tolerance) &&
           is_near(subcarrier_hz, other.subcarrier_hz, stated_subcarrier_tolerance) &&
           is_near(deviation_hz, other.deviation_hz, stated_deviation_tolerance);
}

std::string Description::text() const
{
    const auto digits = [](double value, int count) {
        const double unit = std::pow(10.0, std::floor(std::log10(value)) + 1.0 - count);
        return std::round(value / unit) * unit;
    };
    std::ostringstream text;
    text.precision(10);
    text << (modulation.empty() ? "a signal" : modulation);
    if (symbol_rate_bd > 0.0) {
        text << " at " << digits(symbol_rate_bd, 5) << " Bd" << (is_biphase ? ", bi-phase" : "");
    }
    if (subcarrier_hz > 0.0) {
        text << (symbol_rate_bd > 0.0 ? ", on a subcarrier of " : " with a subcarrier of ")
             << digits(subcarrier_hz, 6) << " Hz";
    }
    if (deviation_hz > 0.0) {
        text << ", with a deviation of " << digits(deviation_hz, 3) << " Hz";
    }
    return text.str();
}

double Description::bandwidth_hz() const
{
    if (modulation == "pm") {
        return 2.0 * (subcarrier_hz + symbol_rate_bd * (is_biphase ? 2.0 : 1.0));
    }
    if (deviation_hz > 0.0) {
        return 2.0 * deviation_hz + symbol_rate_bd; // Carson's rule
    }
    // A usual roll-off; a rectangle's first nulls.
    const bool is_rectangular = pulse != nullptr && pulse->family() == Pulse::Family::rectangular;
    return symbol_rate_bd * (is_rectangular ? 2.0 : 1.4);
}

} // namespace gr::farlock::core
