// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/gps/leakage_check.h"

namespace gr::farlock::core::gps {

namespace {

//! A longer memory holds more data bits, which then agree by chance more rarely, and acts later.
constexpr double memory_s = 0.15;
// Probes start when the far correlator's power, over this many epochs, exceeds the noise by this
// share. Noise scatters by 7 % over that many.
constexpr double far_epochs = 100.0;
constexpr double least_far_excess = 0.4;
//! Leakage cannot pass for a satellite that leads it by more, until the prompt has fallen.
constexpr double most_probed_lead = 20.0;
//! The prompt is measured over few epochs, so that a fall starts the probes at once.
constexpr double prompt_epochs = 10.0;
//! Probes stop when the excess falls to this share of what starts them.
constexpr double stopping_share = 0.5;
//! The mean of four exponential powers exceeds this once in three million.
constexpr double chance_ratio = 5.7;
//! The share of the prompt's power that the probes explain. Leakage alone has 1.
constexpr double least_coherence = 0.6;
//! Of the prompt's power over a probe's. Leakage has up to 8 on average, and own sidelobes 240.
constexpr double least_probe_lead = 30.0;

} // namespace

bool LeakageCheck::add(const Epoch& epoch, Complex far, const Probes& probes)
{
    const double noise_power = epoch.levels.noise_density / epoch.duration_s;
    d_far_over_noise.add(std::norm(far) / (noise_power + tiny), 1.0, far_epochs);
    const Complex prompt = epoch.prompts.front().value;
    d_prompt_over_noise.add(std::norm(prompt) / (noise_power + tiny), 1.0, prompt_epochs);
    const double snr = d_prompt_over_noise.value() - 1.0;
    const double needed = std::max(least_far_excess, snr / most_probed_lead) *
                          (d_wants_probes ? stopping_share : 1.0);
    if (!std::exchange(d_wants_probes, d_far_over_noise.value() - 1.0 > needed)) {
        d_sums = {};
        return false;
    }
    const double kept = std::exp(-epoch.duration_s / memory_s);
    d_sums.duration_s += epoch.duration_s;
    d_sums.prompt_power = kept * d_sums.prompt_power + std::norm(prompt) - noise_power;
    d_sums.probe_power *= kept;
    d_sums.chance *= square(kept);
    for (Index k = 0; k < length(probes); ++k) {
        const Complex product = prompt * std::conj(probes[k]);
        d_sums.products[k] = kept * d_sums.products[k] + product;
        d_sums.chance += std::norm(product);
        d_sums.probe_power += std::norm(probes[k]) - noise_power;
    }
    return d_sums.duration_s > memory_s && is_coherent();
}

bool LeakageCheck::is_coherent() const
{
    double steady = 0.0;
    for (const Complex product : d_sums.products) {
        steady += std::norm(product);
    }
    return steady > chance_ratio * d_sums.chance &&
           steady - d_sums.chance > least_coherence * d_sums.prompt_power * d_sums.probe_power &&
           real(length(d_sums.products)) * d_sums.prompt_power <
               least_probe_lead * d_sums.probe_power;
}

} // namespace gr::farlock::core::gps
