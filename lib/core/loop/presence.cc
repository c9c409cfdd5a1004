// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/loop/presence.h"

namespace gr::farlock::core {
namespace {

//! The test is for this share of the signal's likelihood. A doubt of x nats then comes by chance as
//! exp(-1.5 x), and a fade of 8 dB is no loss.
constexpr double design_share = 0.8;
//! A carrier in phase may still jitter by 0.35 radian.
constexpr double held_concentration = 8.0;
//! Steps this short let a drifting carrier be 70 Hz off, over the harmonic.
constexpr double shortest_step_s = 0.0024;
//! The drift's variance a second, over C/N0. Its phase is then known to half a radian, and it costs
//! about a third of the evidence.
constexpr double drift_over_cn0 = 0.125;
//! A frequency loop is some hertz off as a rule.
constexpr double loose_drift_over_cn0 = 0.5;
//! The most drift, in rad^2 a second and a step. With more, a step would say next to nothing.
constexpr double most_drift_per_s = 100.0;
constexpr double most_drift_a_step = 0.4;
//! How often a held phase is expected to come loose, over C/N0 and at most. A weak carrier that is
//! held at all is a steady one, and the less a drift is expected, the sooner its end shows.
constexpr double loosenings_over_cn0 = 0.0005;
constexpr double most_loosenings_per_s = 0.2;

//! The log of a likelihood's mean over a von Mises prior, less that over a uniform one.
double log_ratio(Complex prior, Complex likelihood)
{
    return log_bessel_i0(magnitude(prior + likelihood)) - log_bessel_i0(magnitude(prior)) -
           log_bessel_i0(magnitude(likelihood));
}

} // namespace

double Presence::step(Complex likelihood, double duration_s, double cn0_hz, bool phase_locked)
{
    const double harmonic = d_signal.harmonic();
    const double drift = std::min(
        std::min((d_coherent ? drift_over_cn0 : loose_drift_over_cn0) * cn0_hz, most_drift_per_s) *
            duration_s,
        most_drift_a_step);
    const double prior = d_concentration / (1.0 + d_concentration * drift);
    const Complex seen = likelihood * phasor(-harmonic * d_drift_cycles);
    d_concentration = magnitude(prior + seen);
    d_drift_cycles += angle_cycles(prior + seen) / harmonic;

    const double switching =
        std::min(std::min(loosenings_over_cn0 * cn0_hz, most_loosenings_per_s) * duration_s, 0.5);
    const double share = phase_locked
                             ? d_drifting_share + switching * (1.0 - 2.0 * d_drifting_share)
                             : std::clamp(d_drifting_share, 0.5, 1.0 - switching);
    const double drifting = share * std::exp(log_ratio(prior, seen));
    const double total =
        drifting + (1.0 - share) * std::exp(log_ratio(held_concentration, likelihood)) + tiny;
    d_drifting_share = drifting / total;
    return std::log(total);
}

Presence::Evidence Presence::add(const Epoch& epoch, const Levels& levels)
{
    const Modulation& modulation = *d_signal.modulation;
    if (modulation.timing().prompts == PromptKind::tones) {
        Evidence evidence;
        for (const Prompt& prompt : epoch.prompts) {
            evidence.log_ratio += prompt.presence_nats;
        }
        return evidence;
    }
    const double cn0_hz = d_signal.detection_cn0_hz(levels.cn0_hz());
    const Index steps = std::max<Index>(floor_index(epoch.duration_s / shortest_step_s), 1);
    Evidence evidence;
    double done_s = 0.0;
    Complex sum = 0.0;
    const auto add_part = [&](Complex part, Index number, Index parts) {
        sum += part;
        if ((number + 1) * steps / parts > number * steps / parts) {
            const double end_s = epoch.duration_s * real(number + 1) / real(parts);
            evidence.snr += std::min(0.25 * std::norm(sum), 1.0);
            evidence.log_ratio += step(
                design_share * std::exchange(sum, 0.0), end_s - done_s, cn0_hz, epoch.phase_locked);
            done_s = end_s;
        }
    };
    if (const Prompt& first = epoch.prompts.front(); epoch.prompts.size() == 1) {
        const WipedPrompt parts = modulation.likelihood(first, levels, 0.0);
        for (int k = 0; k < parts.count; ++k) {
            add_part(parts.values[k], k, parts.count);
        }
    } else {
        for (Index k = 0; k < length(epoch.prompts); ++k) {
            add_part(modulation.likelihood(epoch.prompts[k], levels), k, length(epoch.prompts));
        }
    }
    return evidence;
}

void Presence::steer(double phase_cycles) { d_drift_cycles -= phase_cycles; }

} // namespace gr::farlock::core
