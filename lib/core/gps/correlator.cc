// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/gps/correlator.h"

#include "core/dsp/mixer.h"

namespace gr::farlock::core::gps {

namespace {

constexpr double replicas_per_chip = 32.0;

} // namespace

Correlator::Correlator(const gps_settings& signal, int prn)
    : d_signal(signal),
      d_chips_per_sample(chip_rate_hz / signal.sample_rate_hz),
      d_spacing_chips(std::clamp(1.25 * d_chips_per_sample, 0.3, 0.5)),
      d_fractions(ceil_index(replicas_per_chip * d_chips_per_sample)),
      d_margin(ceil_index(2.0 / d_chips_per_sample)),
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
    for (int pass = 0; pass < 2; ++pass) {
        for (Index quarter = 0; quarter < 4; ++quarter) {
            const Index from = quarter * count / 4;
            const Index part = (quarter + 1) * count / 4 - from;
            result.quarters[quarter] =
                dot(&d_mixed[from], &d_prompt[offset + from], part) / real(part);
        }
        if (!is_poisoned(result.prompt())) {
            break;
        }
        scrub(d_mixed.data(), count);
    }
    result.early_less_late = dot(d_mixed.data(), &d_early_less_late[offset], count) / real(count);
    const Index cut = round_index((0.05 + 0.9 * d_far_share) * real(count));
    result.far = (dot(d_mixed.data(), &d_prompt[offset + count - cut], cut) +
                  dot(&d_mixed[cut], &d_prompt[offset], count - cut)) /
                 real(count);
    return result;
}

} // namespace gr::farlock::core::gps
