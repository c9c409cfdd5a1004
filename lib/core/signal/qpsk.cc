// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/signal/modulations.h"
#include "core/signal/power_estimators.h"
#include "core/signal/symbol_prompts.h"

namespace gr::farlock::core {
namespace {

//! Symbols on the four diagonals. The losses are fits to the likelihood below, good to 8 %.
class Qpsk final : public Modulation
{
public:
    explicit Qpsk(double symbol_rate_bd) : d_rate_bd(symbol_rate_bd) {}

    Timing timing() const override
    {
        Timing timing = symbol_timing(d_rate_bd, 1.0, 2.0);
        timing.rows_may_wait = true;
        return timing;
    }

    std::unique_ptr<PromptMaker>
    prompt_maker(double slice_s, const std::optional<Measurement>& measured) const override
    {
        return std::make_unique<SymbolPrompts>(timing(), slice_s, measured);
    }

    using Modulation::wipe;
    double harmonic() const override { return 4.0; }
    Complex wipe(Complex value) const override { return quadruple_phase(value); }

    Complex likelihood(const Prompt& prompt, const Levels& levels) const override
    {
        return likelihood_of(scaled_value(prompt, levels));
    }

    WipedPrompt
    likelihood(const Prompt& prompt, const Levels& levels, double near_hz) const override
    {
        const Complex value = likelihood_of(scaled_symbol(prompt, levels, near_hz));
        return { 1,
                 { value },
                 { prompt.time_s },
                 phase_only_constant(likelihood(prompt, levels), prompt, levels) };
    }

    Complex expected_symbol(Complex scaled) const override
    {
        const double rail = std::sqrt(0.5);
        return rail * Complex(std::tanh(rail * scaled.real()), std::tanh(rail * scaled.imag()));
    }

    double effective_cn0_hz(double cn0_hz) const override
    {
        const double inverse = d_rate_bd / cn0_hz;
        return cn0_hz / (1.0 + inverse * (0.5 + inverse * (7.0 + inverse * 1.5)));
    }

    double detection_cn0_hz(double cn0_hz) const override
    {
        const double inverse = d_rate_bd / cn0_hz;
        return cn0_hz / (1.0 + inverse * (20.0 + inverse * (112.0 + inverse * 24.0)));
    }

    //! Near threshold, the detection C/N0 is about the symbol rate times Es/N0 cubed, over 150.
    double cn0_hz_for(double snr, double duration_s) const override
    {
        return d_rate_bd * std::cbrt(150.0 * snr / (d_rate_bd * duration_s));
    }

    double wiped_snr(double snr) const override
    {
        return 0.015 * square(square(snr)) / (1.0 + snr * (1.3 + snr * (0.3 + snr * 0.14)));
    }

    std::unique_ptr<PowerEstimator> power_estimator(double /*prompts_hz*/) const override
    {
        return std::make_unique<EnvelopePower>(1.0, timing());
    }

private:
    /*!
     * The sum over the four symbols is log(cosh(a cos p) + cosh(a sin p)), with a = |z|. This
     * matches its curvature at the peak, which is a soft decision: a^4 / 12 when weak, and a when
     * strong.
     */
    static Complex likelihood_of(Complex scaled)
    {
        const double a = magnitude(scaled);
        const double soft = std::tanh(0.5 * a);
        return (soft - 0.5 * a * (1.0 - square(soft))) / 16.0 * quadruple_phase(scaled);
    }

    double d_rate_bd;
};

} // namespace

SharedModulation make_qpsk(double sample_rate_hz, const Description& signal)
{
    return std::make_shared<Qpsk>(checked_symbol_rate_bd(sample_rate_hz, signal));
}

} // namespace gr::farlock::core
