// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/series.h"

#include <numeric>

namespace gr::farlock::core {

Complex Series::mean() const
{
    return std::accumulate(values.begin(), values.end(), Complex()) / real(length(values));
}

Series Series::from(Index first) const
{
    return { { values.begin() + first, values.end() }, time_s(first), step_s };
}

Series Series::without(const Motion& motion) const
{
    Series result = *this;
    Complex phase = phasor(-motion.phase_after(first_time_s));
    Complex step = phasor(-motion.frequency_after(first_time_s + 0.5 * step_s) * step_s);
    const Complex bend = phasor(-motion.rate_hz_per_s * square(step_s));
    for (Complex& value : result.values) {
        value *= phase;
        phase *= step;
        step *= bend;
    }
    return result;
}

double Series::mean_power() const
{
    double sum = 0.0;
    for (const Complex& value : values) {
        sum += std::norm(value);
    }
    return sum / real(length(values));
}

Series Series::decimated(double rate_hz) const
{
    constexpr double rounding_margin = 1.001;
    const Index group = std::max<Index>(floor_index(rounding_margin / (rate_hz * step_s)), 1);
    Series result{ std::vector<Complex>(length(values) / group),
                   first_time_s + 0.5 * real(group - 1) * step_s,
                   real(group) * step_s };
    for (Index k = 0; k < length(result.values); ++k) {
        for (Index member = 0; member < group; ++member) {
            result.values[k] += values[k * group + member];
        }
        result.values[k] /= real(group);
    }
    return result;
}

} // namespace gr::farlock::core
