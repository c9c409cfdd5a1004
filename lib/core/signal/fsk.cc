// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/signal/modulations.h"
#include "core/signal/power_estimators.h"
#include "core/signal/symbol_prompts.h"
#include "core/signal/tone_reader.h"

namespace gr::farlock::core {
namespace {

//! Errors are judged in blocks of so many symbols, which outlast the reader's own memory.
constexpr Index error_block_symbols = 16;
constexpr double noise_memory_blocks = 32.0;
constexpr double deviation_memory_blocks = 256.0;
//! The search's deviation counts as this many blocks of random data.
constexpr double first_deviation_blocks = 16.0;
/*!
 * A wrong decision steps the phase by up to half a cycle, too seldom to show in a mean. A loop of
 * natural frequency w then errs by 0.7 w, and has the variance 1.4 w r. With this density r, that
 * is under four sigmas up to 25 rad/s.
 */
constexpr double least_noise_hz2_s = 0.5;
//! A filter rounds the tones, so the deviation differs with the data by about this share. Flags
//! through a Gaussian filter of BT 0.5 read 2 % off.
constexpr double deviation_sigma_share = 0.015;
//! A reader that is one spacing off sees one tone, and nothing for the other. At an Es/N0 of 5 dB,
//! one true symbol in 700 has under this share of the mean power.
constexpr double empty_share = 0.05;
constexpr double empty_nats = -5.0;
constexpr double power_memory_symbols = 12.0;
//! Below this Es/N0, the reader finds no evidence of the signal.
constexpr double weakest_snr = 1.5;

//! The density of a Cramer-Rao bound within each symbol, which is the worst that the reader does.
double guessed_noise_hz2_s(double symbol_rate_bd, double cn0_hz)
{
    return 6.0 * square(symbol_rate_bd / two_pi) / cn0_hz;
}

class TonePrompts final : public ClockedPrompts
{
public:
    TonePrompts(const Timing& timing,
                double deviation_hz,
                double slice_s,
                const std::optional<Measurement>& measured)
        : ClockedPrompts(timing, 1.0, slice_s, measured),
          d_first_deviation_hz(deviation_hz),
          d_reader(slice_s, deviation_hz),
          d_lower(1.0 / (timing.symbol_rate_bd * slice_s)),
          d_upper(d_lower)
    {
        const double rate_bd = timing.symbol_rate_bd;
        d_noise.reset(guessed_noise_hz2_s(rate_bd, measured ? measured->cn0_hz : rate_bd), 1.0);
    }

    //! The two tones differ the most on a whole symbol.
    void observe(const Complex* slices, Index count, bool /*phase_locked*/) override
    {
        const Complex step = phasor(d_reader.deviation_hz * d_slice_s);
        d_turn /= magnitude(d_turn);
        for (Index k = 0; k < count; ++k, d_turn *= step) {
            const double low = std::norm(d_lower.add(slices[k] * d_turn));
            const double high = std::norm(d_upper.add(slices[k] * std::conj(d_turn)));
            d_clock.add(std::abs(high - low), high + low);
        }
    }

    double slices_after() const override
    {
        return (real(ToneReader::symbols_ahead) + 0.5) * d_clock.period();
    }

    Prompt cut(const std::vector<Complex>& slices,
               double from,
               double width,
               std::vector<float>& soft_bits) override
    {
        const double symbols = d_ticks_a_prompt;
        Prompt prompt;
        double power = 0.0;
        double squared_power = 0.0;
        for (Index k = 0; real(k) < symbols; ++k) {
            const ToneReader::Symbol symbol =
                d_reader.read(slices, from + real(k) * width / symbols, width / symbols);
            soft_bits.push_back(static_cast<float>(symbol.soft));
            power += symbol.power / symbols;
            squared_power += square(symbol.power) / symbols;
            prompt.frequency_error_hz += symbol.error_hz / symbols;
            prompt.frequency_bias_hz +=
                deviation_sigma_share * d_reader.deviation_hz * symbol.lean / symbols;
            d_power.add(symbol.power, 1.0, power_memory_symbols);
            const bool is_empty =
                symbol.sign != 0.0 && symbol.power < empty_share * d_power.value();
            prompt.presence_nats += is_empty ? empty_nats : symbol.nats;
            learn(symbol);
        }
        prompt.value = std::sqrt(power);
        prompt.quarters.fill(prompt.value);
        prompt.spread = squared_power / (square(power) + tiny);
        prompt.frequency_noise_hz2_s = d_noise.value() + least_noise_hz2_s;
        return prompt;
    }

    void describe(double position, Measurement& measured) const override
    {
        ClockedPrompts::describe(position, measured);
        measured.seen.deviation_hz = d_reader.deviation_hz;
    }

private:
    struct Block {
        double error_hz = 0.0;
        double lean = 0.0;
    };

    //! From the change between two blocks, in which an error of the oscillator has no part.
    void learn(const ToneReader::Symbol& symbol)
    {
        d_block.error_hz += symbol.error_hz / error_block_symbols;
        d_block.lean += symbol.lean / error_block_symbols;
        if (++d_symbols % error_block_symbols != 0) {
            return;
        }
        const Block change{ d_block.error_hz - d_last.error_hz, d_block.lean - d_last.lean };
        d_last = std::exchange(d_block, {});
        const double block_s = error_block_symbols * d_clock.period() * d_slice_s;
        d_noise.add(0.5 * square(change.error_hz) * block_s, 1.0, noise_memory_blocks);

        d_lean_squares += square(change.lean) - d_lean_squares / deviation_memory_blocks;
        const double step_hz =
            change.error_hz * change.lean /
            (d_lean_squares + first_deviation_blocks * 2.0 / error_block_symbols);
        const double reach_hz = stated_deviation_tolerance * d_first_deviation_hz;
        d_reader.deviation_hz = std::clamp(d_reader.deviation_hz + step_hz,
                                           d_first_deviation_hz - reach_hz,
                                           d_first_deviation_hz + reach_hz);
        d_last.error_hz -= step_hz * d_last.lean;
    }

    double d_first_deviation_hz;
    ToneReader d_reader;
    SlidingSum d_lower;
    SlidingSum d_upper;
    Complex d_turn = 1.0;
    Index d_symbols = 0;
    Block d_block;
    Block d_last;
    RunningMean d_power;
    RunningMean d_noise;
    double d_lean_squares = 0.0;
};

//! Two tones. A wrong decision turns the phase for good, so only the frequency is followed.
class Fsk final : public Modulation
{
public:
    Fsk(double symbol_rate_bd, double deviation_hz)
        : d_rate_bd(symbol_rate_bd), d_deviation_hz(deviation_hz)
    {
    }

    Timing timing() const override
    {
        constexpr double longest_prompt_s = 0.004;
        const double symbols =
            std::clamp(std::floor(longest_prompt_s * d_rate_bd), 1.0, real(error_block_symbols));
        Timing timing = symbol_timing(d_rate_bd, symbols, 1.0);
        timing.band_hz = std::max(d_rate_bd, d_deviation_hz);
        timing.own_lines_hz = d_deviation_hz + d_rate_bd;
        timing.prompts = PromptKind::tones;
        return timing;
    }

    std::unique_ptr<PromptMaker>
    prompt_maker(double slice_s, const std::optional<Measurement>& measured) const override
    {
        return std::make_unique<TonePrompts>(timing(), d_deviation_hz, slice_s, measured);
    }

    using Modulation::wipe;
    double harmonic() const override { return 1.0; }
    Complex wipe(Complex /*value*/) const override { return 0.0; }
    Complex likelihood(const Prompt& /*prompt*/, const Levels& /*levels*/) const override
    {
        return 0.0;
    }
    WipedPrompt likelihood(const Prompt& /*prompt*/,
                           const Levels& /*levels*/,
                           double /*near_hz*/) const override
    {
        return {};
    }

    //! A vector of known length in two dimensions gives log(2 I1(x) / x) less its SNR.
    double size_evidence(const Prompt& prompt, const Levels& levels) const override
    {
        const double noise = levels.noise_density * d_rate_bd;
        const double snr = levels.signal_power / noise + tiny;
        const double x = 2.0 * std::sqrt(snr / noise) * magnitude(prompt.value);
        return prompt.duration_s * d_rate_bd *
               (log_bessel_i0(x) - 0.5 * std::log1p(0.25 * square(x)) - snr);
    }

    double effective_cn0_hz(double cn0_hz) const override { return detection_cn0_hz(cn0_hz); }
    double detection_cn0_hz(double cn0_hz) const override
    {
        return cn0_hz / (1.0 + 4.0 * d_rate_bd / cn0_hz);
    }
    double cn0_hz_for(double /*snr*/, double /*duration_s*/) const override
    {
        return weakest_snr * d_rate_bd;
    }
    double wiped_snr(double /*snr*/) const override { return 0.0; }

    std::unique_ptr<PowerEstimator> power_estimator(double /*prompts_hz*/) const override
    {
        return std::make_unique<EnvelopePower>(2.0, timing());
    }

private:
    double d_rate_bd;
    double d_deviation_hz;
};

} // namespace

SharedModulation make_fsk(double sample_rate_hz, const Description& signal)
{
    return std::make_shared<Fsk>(checked_symbol_rate_bd(sample_rate_hz, signal),
                                 signal.deviation_hz);
}

} // namespace gr::farlock::core
