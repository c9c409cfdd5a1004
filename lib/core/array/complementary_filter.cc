// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/array/complementary_filter.h"

namespace gr::farlock::core::array {
namespace {

constexpr double innovation_share = 1.0 / 16.0;
constexpr double lasting_sigmas = 4.5;
constexpr double jump_sigmas = 6.0;
//! Without phases to follow, the gain settles at the root of this.
constexpr double unaided_process_share = 0.01;

} // namespace

ComplementaryFilter::ComplementaryFilter(const delay_filter_settings& settings)
    : d_carrier_hz(zero_or_in_range("carrier_hz", settings.carrier_hz, 1.0, 1e15)),
      d_states(checked_antennas(settings.antennas))
{
}

void ComplementaryFilter::apply(Solution& solution)
{
    // How far the delays spread beyond their own noise. On a narrow signal they do not.
    RunningMean spread_s2;
    for (const antenna_solution& antenna : solution.antennas) {
        if (is_seen(antenna)) {
            spread_s2.add(square(antenna.delay_s) - 2.0 * antenna.delay_variance_s2,
                          1.0 / (std::abs(antenna.delay_variance_s2) + 1e-40),
                          1e300);
        }
    }
    for (Index i = 0; i < antennas(); ++i) {
        antenna_solution& antenna = solution.antennas[i];
        std::optional<State>& state = d_states[i];
        if (solution.locked == 0.0 || !is_seen(antenna)) {
            state.reset();
        } else if (state) {
            update(*state, antenna, solution);
        } else {
            const double noise_s2 = std::abs(antenna.delay_variance_s2) + tiny;
            if (spread_s2.value() < 0.0) {
                antenna.delay_s = 0.0;
                antenna.delay_variance_s2 = 0.25 * noise_s2;
            }
            state = State{ antenna };
        }
    }
    d_last = solution;
}

void ComplementaryFilter::update(State& state,
                                 antenna_solution& antenna,
                                 const array_header& now) const
{
    const antenna_solution& last = state.last;
    const double elapsed_s = (now.sample - d_last.sample) / now.sample_rate_hz;
    const double before_cycles =
        last.phase_cycles - last.delay_s * (now.centroid_hz - d_last.centroid_hz);
    const double expected_cycles = 0.5 * (last.drift_hz + antenna.drift_hz) * elapsed_s;
    const double turn_cycles =
        expected_cycles + wrap_cycles(antenna.phase_cycles - before_cycles - expected_cycles);
    antenna.phase_cycles = before_cycles + turn_cycles;

    const double measured_variance = std::max(antenna.delay_variance_s2, 0.0) + tiny;
    const double radio_hz = d_carrier_hz + now.centroid_hz;
    // A phase that is no more precise than the delay would only add noise.
    const double phase_variance =
        std::abs(antenna.phase_variance_cycles2) / (square(radio_hz) + tiny);
    const bool aided = d_carrier_hz > 0.0 && (phase_variance < measured_variance ||
                                              d_carrier_hz > 10.0 * now.sample_rate_hz);
    const double predicted_s = last.delay_s - (aided ? turn_cycles / radio_hz : 0.0);
    double variance =
        std::abs(last.delay_variance_s2) +
        (aided ? phase_variance
               : unaided_process_share *
                     std::min(measured_variance, 1e3 * std::abs(last.delay_variance_s2)));

    const double innovation_s = antenna.delay_s - predicted_s;
    const double sigmas = innovation_s / std::sqrt(variance + measured_variance);
    state.mean_innovation += innovation_share * (sigmas - state.mean_innovation);
    if (std::abs(sigmas) > jump_sigmas) {
        variance += square(innovation_s);
        state.mean_innovation = 0.0;
    } else if (std::abs(state.mean_innovation) >
               lasting_sigmas * std::sqrt(0.5 * innovation_share)) {
        variance += square(state.mean_innovation) * measured_variance;
        state.mean_innovation *= 0.5;
    }

    const double gain = variance / (variance + measured_variance);
    antenna.delay_s = predicted_s + gain * innovation_s;
    antenna.delay_variance_s2 = (1.0 - gain) * variance;
    state.last = antenna;
}

} // namespace gr::farlock::core::array
