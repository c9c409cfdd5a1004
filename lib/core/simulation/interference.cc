// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/simulation/interference.h"

#include "core/dsp/check.h"
#include "core/dsp/mixer.h"

namespace gr::farlock::core {

Interference::Interference(const source_settings& source, double noise_power, Random draws)
    : d_source(source),
      d_impulse_power(noise_power * from_db(in_range("impulse_db", source.impulse_db, 0.0, 100.0))),
      d_draws(draws),
      d_impulse_offset(d_draws.uniform())
{
    const double edge_hz = 0.5 * source.sample_rate_hz;
    in_range("impulses_per_s", source.impulses_per_s, 0.0, edge_hz);
    in_range("impulse_s", source.impulse_s, 0.0, 10.0);
    for (const auto& [frequency_hz, level_db] : source.spurs) {
        in_range("the frequency of a spur", frequency_hz, -edge_hz, edge_hz);
        in_range("the level of a spur", level_db, -100.0, 100.0);
    }
    for (const auto& [time_s, gain_db] : source.gains) {
        in_range("the time of a gain", time_s, -1e9, 1e9);
        in_range("a gain", gain_db, -100.0, 100.0);
    }
    std::sort(d_source.gains.begin(), d_source.gains.end());
}

void Interference::add_spurs(Sample* samples, Index first, Index count)
{
    for (const auto& [frequency_hz, level_db] : d_source.spurs) {
        d_tone.assign(count, static_cast<float>(d_source.amplitude * from_db(0.5 * level_db)));
        mix_down({ d_source.sample_rate_hz, 0.0, { 0.0, -frequency_hz } },
                 first,
                 d_tone.data(),
                 d_tone.data(),
                 count);
        std::transform(samples, samples + count, d_tone.begin(), samples, std::plus<>());
    }
}

void Interference::add_impulses(Sample* samples, Index first, Index count)
{
    const double turns_a_sample = d_source.impulses_per_s / d_source.sample_rate_hz;
    const double share = std::max(d_source.impulse_s * d_source.impulses_per_s, turns_a_sample);
    for (Index i = 0; share > 0.0 && i < count; ++i) {
        const double turns = real(first + i) * turns_a_sample + d_impulse_offset;
        if (turns - std::floor(turns) < share) {
            d_draws.add_noise(samples + i, 1, d_impulse_power);
        }
    }
}

void Interference::apply_gains(Sample* samples, Index first, Index count) const
{
    Index end = count;
    for (auto gain = d_source.gains.rbegin(); gain != d_source.gains.rend() && end > 0; ++gain) {
        const auto& [time_s, gain_db] = *gain;
        const Index start =
            std::clamp<Index>(ceil_index(time_s * d_source.sample_rate_hz) - first, 0, end);
        copy_scrubbed(samples + start,
                      samples + start,
                      end - start,
                      static_cast<float>(from_db(0.5 * gain_db)));
        end = start;
    }
}

void Interference::apply(Sample* samples, Index first, Index count)
{
    add_spurs(samples, first, count);
    add_impulses(samples, first, count);
    apply_gains(samples, first, count);
}

} // namespace gr::farlock::core
