// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/loop/lock_detector.h"

namespace gr::farlock::core {
namespace {

constexpr double enough_for_frequency = 16.0;
constexpr double frequency_ceiling = 20.0;
constexpr double enough_for_phase = 5.0;
constexpr double phase_ceiling = 7.0;
constexpr double enough_for_jump = 12.0;
constexpr double wanted_strength = 5.0;
constexpr double shortest_block_s = 0.02;
constexpr double longest_block_s = 2.0;
constexpr double longest_unproved_block_s = 0.12;
constexpr double probation_s = 0.5;

//! Above this, even a filter that holds frequency alone keeps the phase from block to block.
constexpr double surely_continuous_cn0_hz = 300.0;
constexpr double turn_memory = 0.995;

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
    return std::norm(d_turn) > 12.0 * d_turn_variance &&
           d_turn.real() < 0.6 * std::abs(d_turn.imag());
}

bool LockDetector::is_modulated() const
{
    return d_continuity.weight() >= 16.0 && d_continuity.value() < 0.3;
}

void LockDetector::interrupt()
{
    d_phase.clear();
    d_sum = d_power = d_count = d_duration_s = 0.0;
}

void LockDetector::add_value(Complex value)
{
    d_sum += value;
    d_power += std::norm(value);
    d_count += 1.0;
}

//! The block's strength if the signal is there: about its SNR.
double LockDetector::expected_strength() const
{
    const double snr = d_cn0_hz * d_duration_s / d_count;
    return (d_count - 1.0) *
           std::log1p(d_signal.bpsk ? 0.44 * square(snr) / (1.0 + 1.1 * snr) : snr);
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
        const auto& q = prompt.quarters;
        if (d_signal.bpsk) {
            add_value(double_phase(prompt.value));
        } else {
            std::for_each(q.begin(), q.end(), [this](Complex quarter) { add_value(quarter); });
        }
        const Complex scaled = prompt.value * (2.0 * std::sqrt(epoch.levels.signal_power) *
                                               prompt.duration_s / epoch.levels.noise_density);
        d_jump.add(d_signal.bpsk ? 0.5 * (std::abs(scaled.imag()) - std::abs(scaled.real())) - 0.3
                                 : -2.0 * scaled.real());
        const Complex turn = (q[2] + q[3]) * std::conj(q[0] + q[1]);
        d_turn = turn_memory * d_turn + turn;
        d_turn_variance = square(turn_memory) * d_turn_variance + std::norm(turn);
    }
    d_duration_s += epoch.duration_s;
    if (d_count >= 8.0 && d_duration_s >= shortest_block_s &&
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
    // Test for a weaker signal than was seen, so that a fade is not a loss.
    const double design = std::clamp(0.5 * expected_strength(), 2.0, 12.0);
    const double concentration = 2.0 * std::sqrt(design * strength);
    if (test_frequency) {
        d_frequency.add(
            std::min(log_bessel_i0(concentration) - design, 0.5 * enough_for_frequency));
    }

    // Against a phase that is anywhere. The limit allows for the loop's own jitter.
    const double sharpness = std::min(concentration, 4.0);
    d_phase.add(sharpness * std::cos(std::arg(d_sum)) - log_bessel_i0(sharpness));
    if (!d_frequency.holds() || !d_coherent) {
        d_phase.clear();
    }
    if (!d_signal.bpsk && d_probation_s <= 0.0 &&
        (test_frequency || d_cn0_hz > surely_continuous_cn0_hz)) {
        d_continuity.add(std::cos(std::arg(d_sum * std::conj(d_last_sum))), 1.0, 48.0);
    }
    d_last_sum = d_sum;
    if (d_probation_s > 0.0) {
        d_probation_s = (d_coherent ? d_phase : d_frequency).holds() ? d_probation_s - d_duration_s
                                                                     : probation_s;
    }
    d_sum = d_power = d_count = d_duration_s = 0.0;
}

} // namespace gr::farlock::core
