// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/signal/staggered_rails.h"

#include <array>

namespace gr::farlock::core {
namespace {

constexpr double integration_steps = 128.0;
//! The edge filter is cut where the pulse's correlation stays below this.
constexpr double least_correlation = 0.012;

std::vector<double> correlation_of(const Pulse& pulse)
{
    std::vector<double> correlation(std::max<Index>(ceil_index(4.0 * pulse.reach()), 3));
    const Index steps = round_index(2.0 * pulse.reach() * integration_steps);
    for (Index lag = 0; lag < length(correlation); ++lag) {
        for (Index step = 0; step < steps; ++step) {
            const double t = (real(step) + 0.5) / integration_steps - pulse.reach();
            correlation[lag] += pulse.at(t) * pulse.at(t - 0.5 * real(lag)) / integration_steps;
        }
    }
    while (correlation.size() > 3 && std::abs(correlation.back()) < least_correlation) {
        correlation.pop_back();
    }
    return correlation;
}

Pulse edge_filter(const Pulse& pulse, const std::vector<double>& correlation)
{
    const Index lags = length(correlation);
    const auto shape = [&](double t) {
        double sum = 0.0;
        for (Index lag = 1 - lags; lag < lags; ++lag) {
            sum += (lag % 2 == 0 ? 1.0 : -1.0) * correlation[std::abs(lag)] *
                   pulse.at(t - 0.5 * real(lag));
        }
        return sum;
    };
    // Two long tails together are next to nothing, so the reaches are not added in full.
    const double reach = std::max(pulse.reach(), 0.5 * real(lags - 1)) + 1.0;
    return { pulse.name(), pulse.family(), reach, shape };
}

} // namespace

const StaggeredRails& StaggeredRails::of(const Pulse& pulse)
{
    static const std::vector<StaggeredRails> all = [] {
        std::vector<StaggeredRails> made;
        for (const Pulse* each : offset_pulses()) {
            made.emplace_back(*each);
        }
        return made;
    }();
    return *std::find_if(all.begin(), all.end(), [&](const StaggeredRails& rails) {
        return &rails.d_matched == &pulse;
    });
}

StaggeredRails::StaggeredRails(const Pulse& pulse)
    : d_matched(pulse),
      d_correlation(correlation_of(pulse)),
      d_edges(edge_filter(pulse, d_correlation))
{
    const auto response = [&](double v) {
        double sum = d_correlation[0];
        for (Index lag = 1; lag < length(d_correlation); ++lag) {
            sum += 2.0 * d_correlation[lag] * std::cos(two_pi * real(lag) * (v + 0.25));
        }
        return sum;
    };
    for (Index step = 0; real(step) < integration_steps; ++step) {
        const double v = real(step) / integration_steps;
        const double even = response(v) * response(-v);
        bit_power += square(response(v)) / integration_steps;
        edge_noise += even * response(-v) / integration_steps;
        edge_power += square(even) / integration_steps;
        edge_cube += cube(even) / integration_steps;
    }
}

Complex StaggeredRails::turn_back(Index number)
{
    constexpr double gain = 1.4142135623730951;
    constexpr std::array<Complex, 4> turns{
        { { gain, 0.0 }, { 0.0, -gain }, { -gain, 0.0 }, { 0.0, gain } }
    };
    return turns[number & 3];
}

} // namespace gr::farlock::core
