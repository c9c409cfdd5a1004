// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/simulation/gps_tones.h"

#include "core/dsp/check.h"
#include "core/dsp/mixer.h"

namespace gr::farlock::core {

namespace {

constexpr double never_s = 1e9;

} // namespace

GpsTones::GpsTones(const gps_source_settings& source)
    : d_sample_rate_hz(source.sample_rate_hz), d_is_real(source.real_samples)
{
    const double edge_hz = 0.5 * source.sample_rate_hz;
    for (const std::vector<double>& given : source.tones) {
        in_range("the count of numbers in each of tones", real(length(given)), 2.0, 5.0);
        const auto number = [&](Index k, double usual) {
            return k < length(given) ? given[k] : usual;
        };
        const double start_s = in_range("the start of a tone", number(3, 0.0), 0.0, never_s);
        d_tones.push_back({ { 0.0,
                              in_range("the frequency of a tone", given[0], -edge_hz, edge_hz),
                              in_range("the rate of a tone", number(2, 0.0), -1e9, 1e9) },
                            from_db(in_range("the level of a tone", given[1], -100.0, 100.0)),
                            start_s,
                            in_range("the stop of a tone", number(4, never_s), start_s, never_s) });
    }
}

double GpsTones::power() const
{
    double sum = 0.0;
    for (const Tone& tone : d_tones) {
        sum += tone.power;
    }
    return sum;
}

void GpsTones::add(Sample* samples, Index first, Index count, double noise_power)
{
    const auto place = [&](double time_s) {
        return std::clamp<Index>(ceil_index(time_s * d_sample_rate_hz) - first, 0, count);
    };
    for (const Tone& tone : d_tones) {
        const Index from = place(tone.start_s);
        const double amplitude = std::sqrt(tone.power * noise_power * (d_is_real ? 2.0 : 1.0));
        d_one.assign(place(tone.stop_s) - from, static_cast<float>(amplitude));
        mix_down({ d_sample_rate_hz, 0.0, tone.motion * -1.0 },
                 first + from,
                 d_one.data(),
                 d_one.data(),
                 length(d_one));
        std::transform(d_one.begin(), d_one.end(), samples + from, samples + from, std::plus<>());
    }
}

} // namespace gr::farlock::core
