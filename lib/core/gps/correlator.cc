// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/gps/correlator.h"

#include "core/dsp/mixer.h"

namespace gr::farlock::core::gps {

namespace {

//! The nearest replica is at most 1 / 64 chip off, which costs 0.14 dB. More take more memory.
constexpr double replicas_per_chip = 32.0;
// Early and late lie this far from the prompt. Nearer ones see less noise and fewer echoes, but
// sampling rounds the top of the peak over about a sample.
constexpr double spacing_samples = 1.25;
constexpr double least_spacing_chips = 0.3;
constexpr double most_spacing_chips = 0.5;
//! Covers the spacing, and a period that begins up to a chip either side of its first sample.
constexpr double margin_chips = 2.0;
// The far correlator stays within this part of the code, 51 chips or more from the prompt.
constexpr double first_far_share = 0.05;
constexpr double far_span_share = 0.9;

} // namespace

Correlator::Correlator(const gps_settings& signal, int prn)
    : d_signal(signal),
      d_chips_per_sample(chip_rate_hz / signal.sample_rate_hz),
      d_spacing_chips(std::clamp(
          spacing_samples * d_chips_per_sample, least_spacing_chips, most_spacing_chips)),
      d_fractions(ceil_index(replicas_per_chip * d_chips_per_sample)),
      d_margin(ceil_index(margin_chips / d_chips_per_sample)),
      d_length(ceil_index(code_chips / d_chips_per_sample) + 3 * d_margin)
{
    const Code code = ca_code(prn);
    const auto mean_around = [&](double chips) {
        const double from = wrap_chips(chips - 0.5 * d_chips_per_sample);
        const Index chip = floor_index(from);
        const double share = std::min((real(chip + 1) - from) / d_chips_per_sample, 1.0);
        return static_cast<float>(share * code[chip % code_chips] +
                                  (1.0 - share) * code[(chip + 1) % code_chips]);
    };
    for (Index fraction = 0; fraction < d_fractions; ++fraction) {
        for (Index i = 0; i < d_length; ++i) {
            const double chips =
                (real(i - d_margin) + real(fraction) / real(d_fractions)) * d_chips_per_sample;
            d_prompt.push_back(mean_around(chips));
            // The discriminator needs only their difference, which saves a correlator.
            d_early_less_late.push_back(mean_around(chips + d_spacing_chips) -
                                        mean_around(chips - d_spacing_chips));
        }
    }
}

Correlation Correlator::correlate(
    const Sample* in, Index first, Index count, double chips, const Chirp& doppler)
{
    Chirp carrier = doppler.at(real(first));
    carrier.motion =
        carrier.motion + Motion{ 0.0, d_signal.if_hz }.after(real(first) / d_signal.sample_rate_hz);
    d_mixed.resize(count);
    mix_down(carrier, first, in, d_mixed.data(), count);

    // The replicas have the nominal chip rate, so they are aligned at the middle of the period.
    const double wanted_chips =
        chips + 0.5 * code_chips * (carrier.motion.frequency_hz - d_signal.if_hz) / l1_hz;
    const double steps =
        std::clamp(wanted_chips, -1.0, 1.0) / d_chips_per_sample * real(d_fractions);
    const Index step = round_index(steps) + d_margin * d_fractions;
    const Index offset = step % d_fractions * d_length + step / d_fractions;

    Correlation result;
    result.replica_lag_chips = (steps - std::round(steps)) * d_chips_per_sample / real(d_fractions);
    correlate_prompt(result, offset);
    if (is_poisoned(result.prompt())) {
        scrub(d_mixed.data(), count);
        correlate_prompt(result, offset);
    }
    result.early_less_late = dot(d_mixed.data(), &d_early_less_late[offset], count) / real(count);
    result.far = correlate_far(offset, d_far_share);
    for (Index k = 0; d_runs_probes && k < length(result.probes); ++k) {
        result.probes[k] = correlate_far(offset, std::fmod(real(k) * golden_step, 1.0));
    }
    return result;
}

void Correlator::correlate_prompt(Correlation& result, Index offset) const
{
    const Index count = length(d_mixed);
    for (Index quarter = 0; quarter < 4; ++quarter) {
        const Index from = quarter * count / 4;
        const Index part = (quarter + 1) * count / 4 - from;
        result.quarters[quarter] = dot(&d_mixed[from], &d_prompt[offset + from], part) / real(part);
    }
}

//! Against the prompt's replica, rotated.
Complex Correlator::correlate_far(Index offset, double share) const
{
    const Index count = length(d_mixed);
    const Index cut = round_index((first_far_share + far_span_share * share) * real(count));
    return (dot(d_mixed.data(), &d_prompt[offset + count - cut], cut) +
            dot(&d_mixed[cut], &d_prompt[offset], count - cut)) /
           real(count);
}

} // namespace gr::farlock::core::gps
