// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/series.h"

#include "core/dsp/lanes.h"

#include <array>
#include <numeric>

namespace gr::farlock::core {
namespace {

//! Several recurrences run in step, so that none waits for its own last product.
FARLOCK_DISPATCHED void turn_back(
    const Motion& start, double step_s, const Complex* in, Complex* __restrict out, Index count)
{
    using Four = double __attribute__((vector_size(32)));
    constexpr Index lanes = 4;
    const double stride_s = lanes * step_s;
    // The shuffles below leave the values of a vector in this order.
    constexpr std::array<double, lanes> places{ 0.0, 2.0, 1.0, 3.0 };
    Four phase_re{};
    Four phase_im{};
    Four step_re{};
    Four step_im{};
    for (Index lane = 0; lane < lanes; ++lane) {
        const Motion own = start.after(places[lane] * step_s);
        const Complex phase = phasor(-own.phase_cycles);
        const Complex step = phasor(-own.frequency_after(0.5 * stride_s) * stride_s);
        phase_re[lane] = phase.real();
        phase_im[lane] = phase.imag();
        step_re[lane] = step.real();
        step_im[lane] = step.imag();
    }
    const Complex bend = phasor(-start.rate_hz_per_s * square(stride_s));
    const auto times = [](Four& re, Four& im, auto other_re, auto other_im)
                           __attribute__((always_inline)) {
                               const Four new_re = re * other_re - im * other_im;
                               im = re * other_im + im * other_re;
                               re = new_re;
                           };
    const Index whole = count - count % lanes;
    for (Index k = 0; k < whole; k += lanes) {
        std::array<Four, 2> pairs{};
        std::memcpy(pairs.data(), in + k, sizeof(pairs));
        Four re = __builtin_shufflevector(pairs[0], pairs[1], 0, 4, 2, 6);
        Four im = __builtin_shufflevector(pairs[0], pairs[1], 1, 5, 3, 7);
        times(re, im, phase_re, phase_im);
        pairs = { __builtin_shufflevector(re, im, 0, 4, 2, 6),
                  __builtin_shufflevector(re, im, 1, 5, 3, 7) };
        std::memcpy(static_cast<void*>(out + k), pairs.data(), sizeof(pairs));
        times(phase_re, phase_im, step_re, step_im);
        times(step_re, step_im, bend.real(), bend.imag());
    }
    for (Index k = whole; k < count; ++k) {
        out[k] = in[k] * phasor(-start.phase_after(real(k) * step_s));
    }
}

} // namespace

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
    Series result{ std::vector<Complex>(values.size()), first_time_s, step_s };
    turn_back(
        motion.after(first_time_s), step_s, values.data(), result.values.data(), length(values));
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
