// SPDX-License-Identifier: GPL-3.0-or-later
// OQPSK and GMSK. They differ in their pulses, and in what a bit is.
#include "core/signal/modulations.h"
#include "core/signal/power_estimators.h"
#include "core/signal/staggered_rails.h"
#include "core/signal/symbol_prompts.h"

namespace gr::farlock::core {
namespace {

//! A tick is a symbol of the I rail. A prompt is a group of bits.
class StaggeredPrompts final : public ClockedPrompts
{
public:
    StaggeredPrompts(const Timing& timing,
                     const StaggeredRails& rails,
                     double slice_s,
                     const std::optional<Measurement>& measured)
        : ClockedPrompts(
              timing, 2.0 * timing.symbol_rate_bd / timing.bit_rate_hz, slice_s, measured),
          d_rails(rails),
          d_gives_frequency(timing.bit_rate_hz == timing.symbol_rate_bd),
          d_sliding(2.0 / (timing.bit_rate_hz * slice_s))
    {
    }

    //! I squared less Q squared is greatest on the symbols of I.
    void observe(const Complex* slices, Index count, bool /*phase_locked*/) override
    {
        for (Index k = 0; k < count; ++k) {
            const Complex sum = d_sliding.add(slices[k]);
            d_clock.add((sum * sum).real(), std::norm(sum));
        }
    }

    double slices_before() const override { return d_rails.reach() * d_clock.period(); }
    double slices_after() const override { return slices_before(); }

    Prompt cut(const std::vector<Complex>& slices,
               double from,
               double width,
               std::vector<float>& soft_bits) override
    {
        const Index bits = round_index(2.0 * d_ticks_a_prompt);
        const double period = d_clock.period();
        double power = 0.0;
        double edge_power = 0.0;
        Complex squares = 0.0;
        for (Index k = 0; k < bits; ++k, ++d_number) {
            const double middle = from + width * real(k + 1) / real(bits);
            const Complex bit = d_rails.bit(slices, middle, period, d_number);
            const Complex edge = d_rails.edges(slices, middle, period, d_number);
            power += std::norm(bit) / d_rails.bit_power;
            edge_power += std::norm(edge);
            squares += edge * edge;
            // The turn of a quarter cycle a bit has flipped every other symbol of each rail.
            const double on_rail = (d_number & 2) == 0 ? bit.real() : -bit.real();
            soft_bits.push_back(static_cast<float>(
                d_gives_frequency ? frequency_bit(d_last_bit, bit.real()) : on_rail));
            d_last_bit = bit.real();
        }

        Prompt prompt;
        prompt.value = std::polar(std::sqrt(power / real(bits)), 0.5 * std::arg(squares));
        prompt.quarters.fill(prompt.value);
        prompt.square_share = magnitude(squares) / (power + tiny);
        prompt.power_share = edge_power / (power + tiny);
        return prompt;
    }

private:
    const StaggeredRails& d_rails;
    bool d_gives_frequency;
    SlidingSum d_sliding;
    Index d_number = 0;
    double d_last_bit = 0.0;
};

//! At the bit rate, the edges of the band are BPSK with a loss, which is the rails' efficiency.
class Staggered final : public Modulation
{
public:
    Staggered(double symbol_rate_bd, double bits_a_symbol, const Pulse& pulse)
        : d_rails(StaggeredRails::of(pulse)),
          d_bits_a_symbol(bits_a_symbol),
          d_bit_rate_hz(bits_a_symbol * symbol_rate_bd),
          // So many make one prompt's edges independent of the next's.
          d_bits(2.0 * std::max(std::round(1.0 / d_rails.efficiency()), 2.0))
    {
    }

    Timing timing() const override
    {
        Timing timing = symbol_timing(
            d_bit_rate_hz / d_bits_a_symbol, d_bits / d_bits_a_symbol, d_bits_a_symbol);
        timing.band_hz = timing.own_lines_hz = 0.5 * d_bit_rate_hz;
        timing.prompts = PromptKind::groups;
        timing.rows_may_wait = true;
        return timing;
    }

    std::unique_ptr<PromptMaker>
    prompt_maker(double slice_s, const std::optional<Measurement>& measured) const override
    {
        return std::make_unique<StaggeredPrompts>(timing(), d_rails, slice_s, measured);
    }

    double harmonic() const override { return 2.0; }
    Complex wipe(Complex value) const override { return double_phase(value); }

    WipedPrompt wipe(const Prompt& prompt) const override
    {
        return { 1, { double_phase(prompt.value) * prompt.square_share }, { prompt.time_s } };
    }

    //! The mean of the squares, times its expectation over its variance.
    Complex likelihood(const Prompt& prompt, const Levels& levels) const override
    {
        const double power = levels.signal_power;
        const double noise = levels.noise_density * d_bit_rate_hz;
        return prompt.value * prompt.value *
               (prompt.square_share * d_bits * d_rails.edge_power / d_rails.edge_cube *
                (power / noise) / (2.0 * power + noise));
    }

    WipedPrompt
    likelihood(const Prompt& prompt, const Levels& levels, double near_hz) const override
    {
        Prompt turned = prompt;
        turned.value = 0.5 * (prompt.quarters[1] + prompt.quarters[2]);
        const Complex value = likelihood(turned, levels) * sinc(2.0 * near_hz * prompt.duration_s);
        return { 1,
                 { value },
                 { prompt.time_s },
                 phase_only_constant(likelihood(prompt, levels), prompt, levels) };
    }

    //! As for a Gaussian signal, in as many dimensions as the bits fill.
    double size_evidence(const Prompt& prompt, const Levels& levels) const override
    {
        const double scale = d_rails.bit_power / (levels.noise_density * d_bit_rate_hz);
        const double snr = levels.signal_power * scale;
        return d_bits / d_rails.bit_power *
               (std::norm(prompt.value) * scale * snr / (1.0 + snr) - std::log1p(snr));
    }

    double effective_cn0_hz(double cn0_hz) const override
    {
        return d_rails.efficiency() * cn0_hz / (1.0 + d_bit_rate_hz / (2.0 * cn0_hz));
    }

    double detection_cn0_hz(double cn0_hz) const override
    {
        return d_rails.efficiency() * cn0_hz / (3.0 + 2.0 * d_bit_rate_hz / cn0_hz);
    }

    double cn0_hz_for(double snr, double duration_s) const override
    {
        return std::sqrt(2.0 * snr * d_bit_rate_hz / (d_rails.efficiency() * duration_s));
    }

    double wiped_snr(double snr) const override
    {
        const double bit_snr = snr / d_bits;
        return d_rails.efficiency() * snr * bit_snr / (2.0 + bit_snr * (4.0 + 0.5 * bit_snr));
    }

    std::unique_ptr<PowerEstimator> power_estimator(double /*prompts_hz*/) const override
    {
        return std::make_unique<PairPower>(d_rails.edge_power,
                                           d_rails.edge_noise * d_bit_rate_hz,
                                           square(d_rails.edge_noise) / d_rails.edge_cube *
                                               d_bit_rate_hz);
    }

private:
    const StaggeredRails& d_rails;
    double d_bits_a_symbol;
    double d_bit_rate_hz;
    double d_bits; //!< in a prompt
};

SharedModulation make_staggered(double sample_rate_hz,
                                const Description& signal,
                                double bits_a_symbol,
                                const char* usual_pulse)
{
    return std::make_shared<Staggered>(checked_symbol_rate_bd(sample_rate_hz, signal),
                                       bits_a_symbol,
                                       signal.pulse != nullptr ? *signal.pulse
                                                               : *pulse_named(usual_pulse));
}

} // namespace

SharedModulation make_oqpsk(double sample_rate_hz, const Description& signal)
{
    return make_staggered(sample_rate_hz, signal, 2.0, "rrc-0.5");
}

SharedModulation make_gmsk(double sample_rate_hz, const Description& signal)
{
    return make_staggered(sample_rate_hz, signal, 1.0, "gaussian-0.5");
}

} // namespace gr::farlock::core
