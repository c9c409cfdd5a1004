// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/signal/pulse.h"

#include "core/dsp/fractional_sum.h"

#include <limits>
#include <sstream>

namespace gr::farlock::core {
namespace {

//! The nearest of so many points a symbol is right to -50 dB.
constexpr double steps_per_symbol = 256.0;
//! Reach times roll-off, beyond which a pulse has under a thousandth of its energy.
constexpr double tail_symbols = 1.4;

std::string named(const char* family, double parameter)
{
    std::ostringstream name;
    name << family << parameter;
    return name.str();
}

Pulse make_root_raised_cosine(double roll_off)
{
    return { named("rrc-", roll_off),
             Pulse::Family::root_raised_cosine,
             std::ceil(tail_symbols / roll_off - 1e-6),
             [=](double t) { return root_raised_cosine(t, roll_off); } };
}

//! Laurent's first pulse, which holds 99.6 % of GMSK's energy or more. A symbol is two bits.
Pulse make_laurent(double bt)
{
    const auto shape = [=](double t) {
        double product = std::sqrt(2.0);
        for (const double bit : { 0.5, 1.5, 2.5, 3.5 }) {
            product *= std::sin(0.5 * pi * gaussian_ramp(bit + 2.0 * t, bt)) *
                       std::sin(0.5 * pi * gaussian_ramp(bit - 2.0 * t, bt));
        }
        return product;
    };
    return { bt > 0.0 ? named("gaussian-", bt) : "half-sine", Pulse::Family::gaussian, 1.0, shape };
}

const std::vector<Pulse>& library()
{
    static const std::vector<Pulse> pulses{
        { "rectangular", Pulse::Family::rectangular, 0.5, [](double) { return 1.0; } },
        make_root_raised_cosine(0.35),
        make_root_raised_cosine(0.7),
        make_root_raised_cosine(0.22),
        make_root_raised_cosine(0.5),
        make_root_raised_cosine(1.0),
        make_laurent(0.5),
        make_laurent(0.3),
        make_laurent(0.0),
    };
    return pulses;
}

Pulses first_pulses(std::size_t count)
{
    Pulses pulses(count);
    std::generate(
        pulses.begin(), pulses.end(), [next = library().data()]() mutable { return next++; });
    return pulses;
}

} // namespace

double root_raised_cosine(double t, double roll_off)
{
    // Both the middle and 1 / (4 roll_off) are 0 / 0, which a small step avoids.
    t += 1e-7;
    return (std::sin(pi * t * (1.0 - roll_off)) +
            4.0 * roll_off * t * std::cos(pi * t * (1.0 + roll_off))) /
           (pi * t * (1.0 - square(4.0 * roll_off * t)));
}

double gaussian_ramp(double t, double bt)
{
    if (bt == 0.0) {
        return std::clamp(t + 0.5, 0.0, 1.0);
    }
    const double sigma = std::sqrt(std::log(2.0)) / (two_pi * bt);
    const auto twice_integrated = [=](double u) {
        return 0.5 * u * std::erfc(-u / (sigma * std::sqrt(2.0))) +
               sigma * std::exp(-0.5 * square(u / sigma)) / std::sqrt(two_pi);
    };
    return twice_integrated(t + 0.5) - twice_integrated(t - 0.5);
}

Pulse::Pulse(std::string name,
             Family family,
             double reach,
             const std::function<double(double)>& shape)
    : d_name(std::move(name)),
      d_family(family),
      d_reach(reach),
      d_shape(round_index(2.0 * reach * steps_per_symbol))
{
    for (Index k = 0; k < length(d_shape); ++k) {
        d_shape[k] = shape((real(k) + 0.5) / steps_per_symbol - reach);
    }
    if (family == Family::rectangular) {
        d_integral.push_back(0.0);
        for (const double value : d_shape) {
            d_integral.push_back(d_integral.back() + value / steps_per_symbol);
        }
    }
}

double Pulse::at(double t) const
{
    const Index step = floor_index((t + d_reach) * steps_per_symbol);
    return step >= 0 && step < length(d_shape) ? d_shape[step] : 0.0;
}

template <class Visit>
void Pulse::for_each_weight(double middle, double period, Index first, Index end, Visit visit) const
{
    const double start = middle - d_reach * period;
    const double stride = steps_per_symbol / period;
    const double last_step = real(length(d_shape)) - 1e-6;
    if (d_integral.empty()) {
        first = std::max(first, ceil_index(start - 0.5));
        end = std::min(end, ceil_index(middle + d_reach * period - 0.5));
        const double scale = 1.0 / period;
        for (Index k = first; k < end; ++k) {
            const double step = std::min((real(k) + 0.5 - start) * stride, last_step);
            visit(k, scale * d_shape[static_cast<Index>(step)]);
        }
        return;
    }
    // A value that straddles a step of the shape counts for each side by its share.
    const auto integral_to = [&](Index k) {
        const double place = std::clamp((real(k) - start) * stride, 0.0, last_step);
        const auto step = static_cast<Index>(place);
        return d_integral[step] + (place - real(step)) * d_shape[step] / steps_per_symbol;
    };
    end = std::min(end, ceil_index(middle + d_reach * period));
    for (Index k = std::max(first, floor_index(start)); k < end; ++k) {
        visit(k, integral_to(k + 1) - integral_to(k));
    }
}

Complex Pulse::apply(const std::vector<Complex>& values, double middle, double period) const
{
    if (this == library().data()) {
        return fractional_sum(values, middle - 0.5 * period, middle + 0.5 * period) / period;
    }
    Complex sum = 0.0;
    for_each_weight(middle, period, 0, length(values), [&](Index k, double weight) {
        sum += values[k] * weight;
    });
    return sum;
}

double Pulse::noise_gain(double middle, double period) const
{
    using Limits = std::numeric_limits<Index>;
    double energy = 0.0;
    for_each_weight(middle, period, Limits::min(), Limits::max(), [&](Index, double weight) {
        energy += square(weight);
    });
    return energy * period;
}

const Pulses& linear_pulses()
{
    static const Pulses pulses = first_pulses(3);
    return pulses;
}

const Pulses& offset_pulses()
{
    static const Pulses pulses = first_pulses(library().size());
    return pulses;
}

const Pulse* pulse_named(const std::string& name)
{
    const auto found = std::find_if(library().begin(), library().end(), [&](const Pulse& pulse) {
        return pulse.name() == name;
    });
    return found == library().end() ? nullptr : &*found;
}

} // namespace gr::farlock::core
