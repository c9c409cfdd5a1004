// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/identify/spur.h"

#include "core/search/identify/lines.h"

namespace gr::farlock::core {
namespace {

//! A weaker line, 13 dB under the signal, does no harm to its tests or its loop.
constexpr double least_share = 0.05;
constexpr double least_nats = 5.0;
constexpr double twin_ratio = 2.5;
//! A line that is there throughout has the same amplitude in both halves of the look.
constexpr double most_change = 0.4;

} // namespace

std::optional<SteadyLine> find_lone_line(const Look& look)
{
    const Series fixed = look.samples.without({ 0.0, 0.0, -look.chirp.motion.rate_hz_per_s });
    const double reach_hz = std::min(1.2 * look.width_hz(), 0.5 / fixed.step_s);
    std::vector<Line> lines = steady_lines(fixed, -reach_hz, reach_hz, look.flat_hz(), 3);
    std::stable_sort(
        lines.begin(), lines.end(), [](const Line& a, const Line& b) { return a.power > b.power; });
    if (lines.empty() || lines[0].nats < least_nats ||
        lines[0].power < least_share * look.power_around(0.0, 4.0 * look.width_hz()) ||
        (lines.size() > 1 && lines[1].nats > 0.0 && twin_ratio * lines[1].power > lines[0].power)) {
        return std::nullopt;
    }
    // The turn from one half to the other refines the frequency.
    const Series still = fixed.without(lines[0].motion);
    const Index half = length(still.values) / 2;
    const Complex early = still.part(0, half).mean();
    const Complex late = still.from(half).mean();
    if (std::abs(magnitude(late) - magnitude(early)) > most_change * std::sqrt(lines[0].power)) {
        return std::nullopt;
    }
    Motion motion = lines[0].motion +
                    Motion{ 0.0, 2.0 * angle_cycles(late * std::conj(early)) / still.duration_s() };
    const double amplitude = magnitude(fixed.without(motion).mean());
    motion = motion + Motion{ look.chirp.motion.phase_cycles, look.chirp.motion.frequency_hz };
    return SteadyLine{ { look.chirp.sample_rate_hz, look.chirp.sample, motion }, amplitude };
}

} // namespace gr::farlock::core
