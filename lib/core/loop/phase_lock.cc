// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/loop/phase_lock.h"

namespace gr::farlock::core {
namespace {

// Evidence, in nats. A false hypothesis reaches x with chance exp(-x). The ceiling is what must
// be lost again before the state is given up.
constexpr double enough_for_phase = 5.0;
constexpr double phase_ceiling = 7.0;
constexpr double enough_for_slip = 12.0;
//! While the signal dips, a prompt is far less sure than its level says.
constexpr double most_slip_a_prompt = 6.0;

//! A block is closed at this SNR, at which it gives a few nats either way.
constexpr double wanted_strength = 5.0;
//! Fewer values cannot measure their own noise.
constexpr double fewest_values = 8.0;
constexpr double shortest_phase_block_s = 0.02;
constexpr double longest_phase_block_s = 2.0;
//! The test is for half the expected SNR, and for this at least, so that a fade is not a slip.
constexpr double weakest_design = 2.0;
//! The concentration of the phase is at most that of the loop's own jitter, half a radian.
constexpr double sharpest_phase = 4.0;

//! The mean cosine of the step between blocks is 0 +- 0.18 for 16 blocks of data, and near 1 for a
//! line.
constexpr double least_continuity = 0.3;
constexpr double fewest_continuity_blocks = 16.0;
constexpr double continuity_memory_blocks = 48.0;

constexpr double turn_memory = 0.995; // 200 prompts
//! An alias turns the halves of a prompt by 90 degrees or more. This slope is at 59.
constexpr double alias_slope = 0.6;
constexpr double enough_for_alias = 12.0;
//! QPSK that is a quarter of its rate off turns its matched filter by 22 degrees in half a symbol.
//! This slope is at 13, which a passband that tilts by 3 dB over the signal does not reach.
constexpr double aside_slope = 0.23;
//! The turns beyond that slope are summed, in units of a prompt's power. They have the mean -0.29
//! and a variance of 1 at most, so this sum is 24 nats. An alias reaches it in 200 symbols.
constexpr double enough_for_aside = 42.0;
constexpr double largest_turn = 3.0;

} // namespace

PhaseLock::PhaseLock(const SignalModel& signal)
    : d_signal(signal),
      d_phase(enough_for_phase, phase_ceiling),
      d_slip(enough_for_slip, enough_for_slip)
{
}

bool PhaseLock::is_aliased() const
{
    return std::max(d_aside[0], d_aside[1]) > enough_for_aside ||
           (std::norm(d_turn) > enough_for_alias * d_turn_variance &&
            d_turn.real() < alias_slope * std::abs(d_turn.imag()));
}

bool PhaseLock::is_modulated() const
{
    return d_continuity.weight() >= fewest_continuity_blocks &&
           d_continuity.value() < least_continuity;
}

void PhaseLock::interrupt()
{
    d_phase.clear();
    d_block = {};
}

void PhaseLock::add_prompt(const Prompt& prompt, const Levels& levels)
{
    const WipedPrompt wiped = d_signal.modulation->wipe(prompt);
    for (int part = 0; part < wiped.count; ++part) {
        d_block.sum += wiped.values[part];
        d_block.power += std::norm(wiped.values[part]);
        d_block.count += 1.0;
    }
    d_slip.add(std::min(d_signal.modulation->slip_evidence(prompt, levels), most_slip_a_prompt));
    if (std::norm(d_turn) > enough_for_alias * d_turn_variance && !is_aliased()) {
        // The test starts again once it is decided, or a long true lock would hide a later alias.
        forget_turns();
    }
    if (prompt.turn != 0.0) {
        const double power = levels.signal_power + levels.noise_density / prompt.duration_s;
        const Complex unit = prompt.turn / std::max(power, magnitude(prompt.turn) / largest_turn);
        d_aside[0] = std::max(d_aside[0] - unit.imag() - aside_slope * unit.real(), 0.0);
        d_aside[1] = std::max(d_aside[1] + unit.imag() - aside_slope * unit.real(), 0.0);
    }
    const auto& q = prompt.quarters;
    const Complex turn = (q[2] + q[3]) * std::conj(q[0] + q[1]);
    d_turn = turn_memory * d_turn + turn;
    d_turn_variance = square(turn_memory) * d_turn_variance + std::norm(turn);
}

void PhaseLock::add(const Epoch& epoch, double cn0_hz, bool steady)
{
    for (const Prompt& prompt : epoch.prompts) {
        add_prompt(prompt, epoch.levels);
    }
    d_block.duration_s += epoch.duration_s;
    if (d_block.count >= fewest_values && d_block.duration_s >= shortest_phase_block_s) {
        const double snr =
            d_signal.modulation->wiped_snr(cn0_hz * d_block.duration_s / d_block.count);
        const double expected_strength = (d_block.count - 1.0) * std::log1p(snr);
        if (expected_strength >= wanted_strength || d_block.duration_s >= longest_phase_block_s) {
            close_block(expected_strength, steady);
        }
    }
    if (d_slip.is_full()) {
        d_phase.clear();
    }
}

void PhaseLock::close_block(double expected_strength, bool steady)
{
    const Block block = std::exchange(d_block, {});
    // On Gaussian noise the coherent share has a beta distribution, and the strength is
    // exponential.
    const double share =
        std::min(std::norm(block.sum) / (block.count * block.power + tiny), 1.0 - 1e-12);
    const double strength = -(block.count - 1.0) * std::log1p(-share);
    const double design = std::max(0.5 * expected_strength, weakest_design);

    // A von Mises density about 0, against a phase that is anywhere.
    const double sharpness = std::min(2.0 * std::sqrt(design * strength), sharpest_phase);
    d_phase.add(sharpness * std::cos(std::arg(block.sum)) - log_bessel_i0(sharpness));
    // Wiping would hide the very data that this looks for.
    if (d_signal.harmonic() == 1.0 && steady) {
        d_continuity.add(
            std::cos(std::arg(block.sum * std::conj(d_last_sum))), 1.0, continuity_memory_blocks);
    }
    d_last_sum = block.sum;
}

} // namespace gr::farlock::core
