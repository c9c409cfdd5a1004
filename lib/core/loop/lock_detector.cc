// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/loop/lock_detector.h"

namespace gr::farlock::core {
namespace {

// Evidence, in nats. A false hypothesis reaches x with chance exp(-x). The ceiling is what must
// be lost again before the state is given up.
constexpr double enough_for_frequency = 16.0;
constexpr double frequency_ceiling = 20.0;
constexpr double enough_for_phase = 5.0;
constexpr double phase_ceiling = 7.0;
constexpr double enough_for_jump = 12.0;

//! A block is closed at this SNR, at which it gives a few nats either way.
constexpr double wanted_strength = 5.0;
//! Fewer values cannot measure their own noise.
constexpr double fewest_values = 8.0;
constexpr double shortest_block_s = 0.02;
constexpr double longest_block_s = 2.0;
//! Until phase is held, the frequency may be some hertz off.
constexpr double longest_unproved_block_s = 0.12;
//! The test is for half the expected SNR, so that a fade is not a loss, within these limits.
constexpr double weakest_design = 2.0;
constexpr double strongest_design = 12.0;
//! The concentration of the phase is at most that of the loop's own jitter, half a radian.
constexpr double sharpest_phase = 4.0;
constexpr double probation_s = 0.5;

//! Above this, even a filter that holds frequency alone keeps the phase from block to block.
constexpr double surely_continuous_cn0_hz = 300.0;
//! The mean cosine of the step between blocks is 0 +- 0.18 for 16 blocks of data, and near 1 for a
//! line.
constexpr double least_continuity = 0.3;
constexpr double fewest_continuity_blocks = 16.0;
constexpr double continuity_memory_blocks = 48.0;

constexpr double turn_memory = 0.995; // 200 prompts
//! An alias turns the halves of a prompt by 90 degrees or more. This slope is at 59.
constexpr double alias_slope = 0.6;
constexpr double enough_for_alias = 12.0;

} // namespace

LockDetector::LockDetector(const SignalModel& signal, bool detected, bool coherent)
    : d_signal(signal),
      d_frequency(enough_for_frequency, frequency_ceiling),
      d_phase(enough_for_phase, phase_ceiling),
      d_jump(enough_for_jump, enough_for_jump),
      d_coherent(coherent),
      d_probation_s(detected ? 0.0 : probation_s)
{
    if (detected) {
        d_frequency.add(enough_for_frequency);
    }
}

lock_state LockDetector::state() const
{
    if (!d_frequency.holds() || d_probation_s > 0.0 || is_aliased() || is_modulated()) {
        return lock_state::none;
    }
    return d_phase.holds() ? lock_state::phase : lock_state::frequency;
}

bool LockDetector::is_aliased() const
{
    return std::norm(d_turn) > enough_for_alias * d_turn_variance &&
           d_turn.real() < alias_slope * std::abs(d_turn.imag());
}

bool LockDetector::is_modulated() const
{
    return d_continuity.weight() >= fewest_continuity_blocks &&
           d_continuity.value() < least_continuity;
}

void LockDetector::interrupt()
{
    d_phase.clear();
    d_sum = d_power = d_count = d_duration_s = 0.0;
}

void LockDetector::add_prompt(const Prompt& prompt, const Levels& levels)
{
    const WipedPrompt wiped = d_signal.modulation->wipe(prompt);
    for (int part = 0; part < wiped.count; ++part) {
        d_sum += wiped.values[part];
        d_power += std::norm(wiped.values[part]);
        d_count += 1.0;
    }
    d_jump.add(d_signal.modulation->slip_evidence(
        prompt.value *
        (2.0 * std::sqrt(levels.signal_power) * prompt.duration_s / levels.noise_density)));
    const auto& q = prompt.quarters;
    const Complex turn = (q[2] + q[3]) * std::conj(q[0] + q[1]);
    d_turn = turn_memory * d_turn + turn;
    d_turn_variance = square(turn_memory) * d_turn_variance + std::norm(turn);
}

//! The block's strength if the signal is there: about its SNR.
double LockDetector::expected_strength() const
{
    const double snr = d_cn0_hz * d_duration_s / d_count;
    return (d_count - 1.0) * std::log1p(d_signal.modulation->wiped_snr(snr));
}

void LockDetector::add(const Epoch& epoch, const FilterOutput& output)
{
    const auto& presence = output.presence;
    if (presence && !epoch.missing) {
        d_frequency.add(*presence);
    }
    if (d_cn0_hz == 0.0 || is_sure() || !d_frequency.holds()) {
        d_cn0_hz = epoch.levels.cn0_hz();
    }
    for (const Prompt& prompt : epoch.prompts) {
        add_prompt(prompt, epoch.levels);
    }
    d_duration_s += epoch.duration_s;
    if (d_count >= fewest_values && d_duration_s >= shortest_block_s &&
        (expected_strength() >= wanted_strength ||
         d_duration_s >=
             (d_probation_s > 0.0 || !d_coherent ? longest_unproved_block_s : longest_block_s))) {
        close_block(!presence || epoch.missing);
    }
    if (!output.holds_phase || d_jump.is_full()) {
        d_phase.clear();
    }
}

void LockDetector::close_block(bool test_frequency)
{
    // On Gaussian noise the coherent share has a beta distribution, and this is exponential.
    const double share = std::min(std::norm(d_sum) / (d_count * d_power + tiny), 1.0 - 1e-12);
    const double strength = -(d_count - 1.0) * std::log1p(-share);
    const double design = std::clamp(0.5 * expected_strength(), weakest_design, strongest_design);
    const double concentration = 2.0 * std::sqrt(design * strength);
    if (test_frequency) {
        d_frequency.add(
            std::min(log_bessel_i0(concentration) - design, 0.5 * enough_for_frequency));
    }

    // A von Mises density about 0, against a phase that is anywhere.
    const double sharpness = std::min(concentration, sharpest_phase);
    d_phase.add(sharpness * std::cos(std::arg(d_sum)) - log_bessel_i0(sharpness));
    if (!d_frequency.holds() || !d_coherent) {
        d_phase.clear();
    }
    // Wiping would hide the very data that this looks for.
    if (d_signal.harmonic() == 1.0 && d_probation_s <= 0.0 &&
        (test_frequency || d_cn0_hz > surely_continuous_cn0_hz)) {
        d_continuity.add(
            std::cos(std::arg(d_sum * std::conj(d_last_sum))), 1.0, continuity_memory_blocks);
    }
    d_last_sum = d_sum;
    if (d_probation_s > 0.0) {
        d_probation_s = (d_coherent ? d_phase : d_frequency).holds() ? d_probation_s - d_duration_s
                                                                     : probation_s;
    }
    d_sum = d_power = d_count = d_duration_s = 0.0;
}

} // namespace gr::farlock::core
