// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/array/complementary_filter.h"

namespace gr::farlock::core::array {
namespace {

//! The share a of each innovation in their running mean, whose deviation is then sqrt(a / 2).
//! A smaller one sees a smaller slip, but later.
constexpr double innovation_share = 1.0 / 16.0;
// Gaussian noise passes these, in the mean and in one innovation, with chances of 7e-6 and 2e-9.
constexpr double lasting_sigmas = 4.5;
constexpr double jump_sigmas = 6.0;
//! The share of the mean innovation that is kept after it has widened the filter.
constexpr double kept_after_widening = 0.5;
//! Without phases to follow, the gain settles at the root of this.
constexpr double unaided_process_share = 0.01;
//! One useless measurement must not widen the filter, so it counts as at most this many times P.
constexpr double worst_measurement_ratio = 1e3;
//! From this many sample rates on, the carrier's phase aids the delay whatever its variance.
constexpr double always_aiding_rates = 10.0;
//! A delay that starts from zero has this share of the measurement's variance.
constexpr double zero_start_share = 0.25;
constexpr double least_variance_s2 = 1e-40;

/*!
 * Whether the delays are larger than their own noise: whether the mean of delay^2 - 2 variance,
 * weighted by precision, reaches zero. On a narrow signal it does not, and zero is a better start.
 */
bool shows_delays(const Solution& solution)
{
    RunningMean excess_s2;
    for (const antenna_solution& antenna : solution.antennas) {
        if (is_seen(antenna)) {
            excess_s2.add(square(antenna.delay_s) - 2.0 * antenna.delay_variance_s2,
                          1.0 / (std::abs(antenna.delay_variance_s2) + least_variance_s2),
                          std::numeric_limits<double>::max());
        }
    }
    return !(excess_s2.value() < 0.0);
}

} // namespace

ComplementaryFilter::ComplementaryFilter(const delay_filter_settings& settings)
    : d_carrier_hz(zero_or_in_range("carrier_hz", settings.carrier_hz, 1.0, 1e15)),
      d_states(checked_antennas(settings.antennas))
{
}

void ComplementaryFilter::apply(Solution& solution)
{
    const bool starts_at_zero = !shows_delays(solution);
    for (Index i = 0; i < antennas(); ++i) {
        antenna_solution& antenna = solution.antennas[i];
        std::optional<State>& state = d_states[i];
        if (solution.locked == 0.0 || !is_seen(antenna)) {
            state.reset();
        } else if (state) {
            update(*state, antenna, solution);
        } else {
            const double noise_s2 = std::abs(antenna.delay_variance_s2) + tiny;
            if (starts_at_zero) {
                antenna.delay_s = 0.0;
                antenna.delay_variance_s2 = zero_start_share * noise_s2;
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
    // The last phase, restated at the present centroid. The drifts tell the whole cycles since.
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
    const bool aided =
        d_carrier_hz > 0.0 && (phase_variance < measured_variance ||
                               d_carrier_hz > always_aiding_rates * now.sample_rate_hz);
    const double predicted_s = last.delay_s - (aided ? turn_cycles / radio_hz : 0.0);
    double variance =
        std::abs(last.delay_variance_s2) +
        (aided ? phase_variance
               : unaided_process_share *
                     std::min(measured_variance,
                              worst_measurement_ratio * std::abs(last.delay_variance_s2)));

    const double innovation_s = antenna.delay_s - predicted_s;
    variance += widening_s2(state, innovation_s, variance, measured_variance);

    const double gain = variance / (variance + measured_variance);
    antenna.delay_s = predicted_s + gain * innovation_s;
    antenna.delay_variance_s2 = (1.0 - gain) * variance;
    state.last = antenna;
}

double ComplementaryFilter::widening_s2(State& state,
                                        double innovation_s,
                                        double variance_s2,
                                        double measured_s2)
{
    const double sigmas = innovation_s / std::sqrt(variance_s2 + measured_s2);
    state.mean_innovation += innovation_share * (sigmas - state.mean_innovation);
    if (std::abs(sigmas) > jump_sigmas) {
        state.mean_innovation = 0.0;
        return square(innovation_s);
    }
    if (std::abs(state.mean_innovation) > lasting_sigmas * std::sqrt(0.5 * innovation_share)) {
        const double bias_s2 = square(state.mean_innovation) * measured_s2;
        state.mean_innovation *= kept_after_widening;
        return bias_s2;
    }
    return 0.0;
}

} // namespace gr::farlock::core::array
