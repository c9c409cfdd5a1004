// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/loop/phase_jump.h"

namespace gr::farlock::core {
namespace {

//! Below this concentration, a quarter of a radian, one epoch's phase has tails that are far from
//! Gaussian.
constexpr double least_concentration = 16.0;
//! Noise gives an error of 5.5 deviations once in 30 million epochs.
constexpr double jump_variances = 30.0;
//! An error of three deviations is taken for none.
constexpr double noise_variances = 9.0;
//! Motion builds an error up. A jump can spread over two epochs, but the mean of those before is
//! within 2.5 of its own deviations.
constexpr double quiet_variances = 2.0;
//! A smaller jump moves no filter by as much as a hertz.
constexpr double least_jump_rad = 0.1;
//! A smaller one is followed without a break: it is within the jitter of a loop near threshold.
constexpr double least_break_cycles = 0.05;
constexpr double usual_memory_epochs = 64.0;
constexpr double fewest_usual_epochs = 8.0;
//! By the time that the filter sees the carrier again, the worst jerk may cost this much.
constexpr double most_unwatched_cycles = 0.1;

} // namespace

double PhaseJump::usual_concentration(const Epoch& epoch) const
{
    return d_signal.phase_concentration(epoch.levels.cn0_hz(), epoch.duration_s);
}

//! The inverse of the error's variance. The likelihood overstates it while the signal dips.
double PhaseJump::concentration(const Epoch& epoch) const
{
    const double seen = magnitude(epoch.likelihood);
    return seen * std::min(seen / usual_concentration(epoch), 1.0);
}

bool PhaseJump::can_wait(const Epoch& epoch, bool is_first) const
{
    const double unwatched_cycles = d_signal.harmonic() * d_signal.lasting_jerk_hz_per_s2() *
                                    cube((withheld_epochs + 1.0) * epoch.duration_s) / 6.0;
    // The epoch that holds a jump is often weakened by it.
    const double clarity = is_first ? usual_concentration(epoch) : concentration(epoch);
    return clarity >= least_concentration && unwatched_cycles <= most_unwatched_cycles;
}

PhaseJump::Finding PhaseJump::add(const Epoch& epoch)
{
    const Stage stage = std::exchange(d_stage, Stage::watching);
    const double error_rad = std::arg(epoch.likelihood);
    if (can_wait(epoch, stage == Stage::watching)) {
        const double variance = std::max(d_usual_rad2.value(), 1.0 / (concentration(epoch) + tiny));
        const auto is_off = [&](double variances) {
            return square(error_rad) > std::max(variances * variance, square(least_jump_rad));
        };
        const bool is_sudden = square(d_earlier_rad) < quiet_variances * variance &&
                               square(error_rad - d_last_rad) > noise_variances * variance;
        const bool is_watching = epoch.phase_locked && d_usual_rad2.weight() >= fewest_usual_epochs;
        if (stage == Stage::expecting ||
            (stage == Stage::watching && is_watching && is_sudden && is_off(jump_variances))) {
            d_stage = Stage::suspecting;
            return { true };
        }
        if (stage == Stage::suspecting && is_off(noise_variances)) {
            d_stage = Stage::measuring;
            d_second_rad = error_rad;

            return { true };
        }
        if (stage == Stage::measuring) {
            return conclude(epoch, error_rad);
        }
    }
    d_earlier_rad = 0.5 * (d_earlier_rad + std::exchange(d_last_rad, error_rad));
    if (epoch.phase_locked) {
        d_usual_rad2.add(square(error_rad), 1.0, usual_memory_epochs);
    }
    return {};
}

PhaseJump::Finding PhaseJump::conclude(const Epoch& epoch, double error_rad)
{
    const double turn_rad = std::remainder(error_rad - d_second_rad, two_pi);
    const double variance = std::max(d_usual_rad2.value(), 1.0 / concentration(epoch));
    const bool is_moving = square(turn_rad) > 2.0 * noise_variances * variance;
    if (is_moving) {
        // The next errors are for the filter to deal with.
        d_usual_rad2.reset(square(turn_rad), d_usual_rad2.weight());
    }
    const double step_cycles =
        (error_rad + (is_moving ? 0.5 : -0.5) * turn_rad) / (two_pi * d_signal.harmonic());
    return { true, step_cycles, std::abs(step_cycles) >= least_break_cycles };
}

} // namespace gr::farlock::core
