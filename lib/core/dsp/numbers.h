// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <utility>

namespace gr::farlock::core {

using Sample = std::complex<float>;
using Complex = std::complex<double>;
//! Sample numbers and sizes. Signed, because most uses are differences.
using Index = std::int64_t;

constexpr double pi = 3.14159265358979323846;
constexpr double two_pi = 2.0 * pi;
//! Keeps quotients finite on all-zero input; far below the square of any float's power.
constexpr double tiny = 1e-200;

constexpr double square(double value) { return value * value; }
constexpr double cube(double value) { return value * value * value; }
constexpr double real(Index value) { return static_cast<double>(value); }
inline Index floor_index(double value) { return static_cast<Index>(std::floor(value)); }
inline Index ceil_index(double value) { return static_cast<Index>(std::ceil(value)); }
inline Index round_index(double value) { return std::llround(value); }

template <class Container>
Index length(const Container& items)
{
    return static_cast<Index>(items.size());
}

//! The upper one, of an even number of values. It reorders them.
template <class Iterator>
auto median_of(Iterator first, Iterator last)
{
    const Iterator middle = first + (last - first) / 2;
    std::nth_element(first, middle, last);
    return *middle;
}

template <class Container>
auto median_of(Container& values)
{
    return median_of(values.begin(), values.end());
}

inline double to_db(double ratio) { return 10.0 * std::log10(std::max(ratio, tiny)); }
inline double from_db(double decibels) { return std::pow(10.0, decibels / 10.0); }

inline double wrap_cycles(double cycles) { return cycles - std::round(cycles); }
inline Complex phasor(double cycles) { return std::polar(1.0, two_pi * wrap_cycles(cycles)); }
inline double angle_cycles(Complex value) { return std::arg(value) / two_pi; }
inline double magnitude(Complex value) { return std::sqrt(std::norm(value)); }

//! Doubles the phase and keeps the magnitude: BPSK data vanish, Gaussian noise stays Gaussian.
inline Complex double_phase(Complex value) { return value * value / (magnitude(value) + tiny); }

//! Quadruples the phase and keeps the magnitude. QPSK's points, on the diagonals, all go to 1.
inline Complex quadruple_phase(Complex value) { return -double_phase(double_phase(value)); }

inline double log_cosh(double x)
{
    return std::abs(x) + std::log(0.5 + 0.5 * std::exp(-2.0 * std::abs(x)));
}

inline double sinc(double x) { return std::sin(pi * x + tiny) / (pi * x + tiny); }

//! Kaiser's window at `x` from -1 to 1, but for a constant factor.
inline double kaiser_window(double x, double beta)
{
    return std::cyl_bessel_i(0.0, beta * std::sqrt(std::max(1.0 - x * x, 0.0)));
}

//! log I0(x), to 0.005: a power series, then the asymptotic expansion.
template <class Real>
Real log_bessel_i0(Real x)
{
    if (x < Real(4)) {
        const Real q = x * x / Real(4);
        return std::log(1 +
                        q * (1 + q / 4 * (1 + q / 9 * (1 + q / 16 * (1 + q / 25 * (1 + q / 36))))));
    }
    return x + std::log((1 + 1 / (8 * x) * (1 + 9 / (16 * x))) / std::sqrt(Real(two_pi) * x));
}

//! A mean that weighs all values alike at first and forgets once its memory is full.
class RunningMean
{
public:
    void reset(double value, double weight)
    {
        d_value = value;
        d_weight = weight;
    }
    void add(double value, double weight, double memory)
    {
        d_weight = std::min(d_weight + weight, std::max(memory, weight));
        d_value += (value - d_value) * weight / d_weight;
    }
    double value() const { return d_value; }
    double weight() const { return d_weight; }

private:
    double d_value = 0.0;
    double d_weight = 0.0;
};

} // namespace gr::farlock::core
