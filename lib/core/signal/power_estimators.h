// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/signal/modulation.h"

namespace gr::farlock::core {

//! With S a symbol's power and N its noise, the moments are S^2 and (S + N)^2 - S^2.
class SquaredPowers : public PowerEstimator
{
public:
    Moments moments(const Levels& levels) const override
    {
        const double power = d_signal_share * levels.signal_power;
        const double noise = levels.noise_density * d_noise_hz;
        return { square(power), noise * (2.0 * power + noise) };
    }

    Levels levels(const Moments& moments) const override
    {
        const double total = std::sqrt(std::max(moments.signal + moments.noise, 0.0));
        const double power = std::sqrt(std::max(moments.signal, 0.0));
        return { power / d_signal_share,
                 (moments.signal > 0.0 ? moments.noise / (total + power + tiny) : total) /
                     d_noise_hz };
    }

    //! The two moments are strongly correlated, and must be averaged alike.
    double least_noise_memory_s() const override { return 0.0; }

protected:
    //! A symbol holds this share of the signal, and the noise of this bandwidth.
    SquaredPowers(double signal_share, double noise_hz)
        : d_signal_share(signal_share), d_noise_hz(noise_hz)
    {
    }

    double snr_of(double cn0_hz) const { return d_signal_share * cn0_hz / d_noise_hz; }

private:
    double d_signal_share;
    double d_noise_hz;
};

/*!
 * For a real signal. It works on every pair of prompts in a group: the product of their powers has
 * the mean (S + N)^2, and that of their squares S^2. The noise is thus the part that is neither in
 * phase nor opposite, which intersymbol interference does not reach.
 */
class PairPower final : public SquaredPowers
{
public:
    //! `values_hz` is the rate of independent values.
    PairPower(double signal_share, double noise_hz, double values_hz)
        : SquaredPowers(signal_share, noise_hz), d_values_hz(values_hz)
    {
    }

    double variance_s(double cn0_hz) const override
    {
        const double snr = snr_of(cn0_hz);
        return (4.0 + 6.0 / snr + 2.0 / square(snr)) / d_values_hz;
    }

    bool add(const Prompt& prompt, Complex value, double snr, double longest_group_s) override
    {
        const Complex squared = value * value * prompt.square_share;
        const double power = std::norm(value) * prompt.power_share;
        d_sums = { d_sums.squares + squared,
                   d_sums.power + power,
                   d_sums.own_squares + std::norm(squared),
                   d_sums.own_powers + square(power) };
        d_count += 1.0;
        d_duration_s += prompt.duration_s;
        const double strength =
            d_duration_s * d_values_hz * square(snr_of(snr / prompt.duration_s));
        return d_count >= 2.0 && (strength >= group_snr || d_duration_s >= longest_group_s);
    }

    Reading read(double /*usual_noise*/) const override
    {
        const double pairs = d_count * (d_count - 1.0);
        const double total = (square(d_sums.power) - d_sums.own_powers) / pairs;
        const double noise = total - (std::norm(d_sums.squares) - d_sums.own_squares) / pairs;
        return { total, noise, 1.0, 2.0, noise };
    }

    void clear() override
    {
        d_sums = {};
        d_count = d_duration_s = 0.0;
    }

private:
    //! Values times their SNR squared, which is twice the SNR of the sum of their squares.
    static constexpr double group_snr = 8.0;

    struct Sums {
        Complex squares = 0.0;
        double power = 0.0;
        double own_squares = 0.0; //!< of each prompt with itself, which are no pairs
        double own_powers = 0.0;
    };

    double d_values_hz;
    Sums d_sums;
};

/*!
 * For symbols of one size, in D complex dimensions. Their power has the mean S + N, and D times its
 * variance is (S + N)^2 - S^2. It needs no phase, and no decisions, which would make noise look
 * like a signal.
 */
class EnvelopePower final : public SquaredPowers
{
public:
    EnvelopePower(double dimensions, const Timing& timing)
        : SquaredPowers(1.0, dimensions * timing.symbol_rate_bd),
          d_dimensions(dimensions),
          d_timing(timing)
    {
    }

    double variance_s(double cn0_hz) const override
    {
        const double inverse = 1.0 / snr_of(cn0_hz);
        return (4.0 + inverse * (8.0 + inverse * (8.0 + inverse * (4.0 + inverse)))) /
               d_timing.symbol_rate_bd;
    }

    bool add(const Prompt& prompt, Complex value, double /*snr*/, double longest_group_s) override
    {
        const double symbols = d_timing.symbols_a_prompt;
        d_power += symbols * std::norm(value);
        d_squared_power += symbols * square(std::norm(value)) * prompt.spread;
        d_count += symbols;
        d_duration_s += prompt.duration_s;
        return d_count >= 2.0 && (d_count >= group_symbols || d_duration_s >= longest_group_s);
    }

    Reading read(double /*usual_noise*/) const override
    {
        const double total = (square(d_power) - d_squared_power) / (d_count * (d_count - 1.0));
        const double noise = d_dimensions * std::max(d_squared_power / d_count - total, 0.0);
        return { total, noise, 1.0, 2.0, noise };
    }

    void clear() override { d_power = d_squared_power = d_count = d_duration_s = 0.0; }

private:
    //! Few, so that a fade within a group does not pass for noise.
    static constexpr double group_symbols = 8.0;

    double d_dimensions;
    Timing d_timing;
    double d_power = 0.0;
    double d_squared_power = 0.0;
};

} // namespace gr::farlock::core
