// SPDX-License-Identifier: GPL-3.0-or-later

#include "core/dsp/chirp_fit.h"
#include "core/dsp/fft.h"
#include "core/signal/modulations.h"
#include "core/signal/power_estimators.h"
#include "core/signal/rectangular_pulse.h"
#include "core/signal/symbol_prompts.h"

namespace gr::farlock::core {
namespace {

//! Symbols of either sign. Doubling the phase wipes them off.
class Bpsk final : public LineModulation
{
public:
    Bpsk(double sample_rate_hz, const Description& signal, double fastest_prompts_hz)
        : d_rate_bd(checked_symbol_rate_bd(sample_rate_hz, signal)),
          d_samples_per_symbol(sample_rate_hz / d_rate_bd),
          d_fastest_prompts_hz(fastest_prompts_hz)
    {
    }

    Timing timing() const override
    {
        Timing timing = symbol_timing(d_rate_bd, 1.0, 1.0);
        timing.fastest_prompts_hz = d_fastest_prompts_hz;
        timing.widest_loop_hz = 0.5 * d_fastest_prompts_hz;
        return timing;
    }

    std::unique_ptr<PromptMaker>
    prompt_maker(double slice_s, const std::optional<Measurement>& measured) const override
    {
        return std::make_unique<SymbolPrompts>(timing(), slice_s, measured);
    }

    using LineModulation::wipe;
    double harmonic() const override { return 2.0; }
    Complex wipe(Complex value) const override { return double_phase(value); }

    void wipe(const Sample* in, const float* weights, Sample* out, Index count) const override
    {
        for (Index i = 0; i < count; ++i) {
            out[i] = in[i] * (in[i] * (weights[i] / (std::sqrt(std::norm(in[i])) + 1e-30F)));
        }
    }

    Complex likelihood(const Prompt& prompt, const Levels& levels) const override
    {
        return likelihood_of(scaled_value(prompt, levels));
    }

    WipedPrompt
    likelihood(const Prompt& prompt, const Levels& levels, double near_hz) const override
    {
        const Complex symbol = scaled_symbol(prompt, levels, near_hz);
        const Complex value = likelihood_of(symbol);
        return { 1, { value }, { prompt.time_s }, log_cosh(magnitude(symbol)) - magnitude(value) };
    }

    Complex expected_symbol(Complex scaled) const override { return std::tanh(scaled.real()); }

    //! log cosh(Q) - log cosh(I), halved and less a toll, so that weak symbols do not add up to it.
    double slip_evidence(const Prompt& prompt, const Levels& levels) const override
    {
        const Complex scaled = scaled_value(prompt, levels);
        constexpr double toll = 0.3;
        return 0.5 * (std::abs(scaled.imag()) - std::abs(scaled.real())) - toll;
    }

    //! The squaring loss of a Costas loop.
    double effective_cn0_hz(double cn0_hz) const override
    {
        return cn0_hz / (1.0 + d_rate_bd / (2.0 * cn0_hz));
    }

    double detection_cn0_hz(double cn0_hz) const override
    {
        return cn0_hz / (1.0 + 2.0 * d_rate_bd / cn0_hz);
    }

    double cn0_hz_for(double snr, double duration_s) const override
    {
        return std::sqrt(2.0 * snr * d_rate_bd / duration_s);
    }

    //! Joins the limits: 9 pi / 64 times the SNR squared when weak, and 2 / 5 of it when strong.
    double wiped_snr(double snr) const override { return 0.44 * square(snr) / (1.0 + 1.1 * snr); }

    std::unique_ptr<PowerEstimator> power_estimator(double prompts_hz) const override
    {
        return std::make_unique<PairPower>(1.0, prompts_hz, prompts_hz);
    }

    //! Slow symbols show in a plain periodogram. The spectrum of fast ones looks like a receiver's
    //! passband, so they are wiped off first.
    SpectrumPlan spectrum_plan(double coherent_s) const override
    {
        // With fewer samples a symbol, the band leaves no floor to measure beside the signal.
        constexpr double fewest_plain_samples = 12.0;
        constexpr double most_plain_symbols = 8.0;
        constexpr double fewest_wiped_symbols = 4.0;
        if (d_samples_per_symbol < fewest_plain_samples ||
            coherent_s * d_rate_bd >= most_plain_symbols) {
            return { std::max(coherent_s, fewest_wiped_symbols / d_rate_bd), 1.0, true };
        }
        // A sine window of this length has a symbol's bandwidth. So wide a ridge bears more drift,
        // and needs less padding, than a line.
        constexpr double window_symbols = 1.3;
        constexpr double drift_allowance = 1.5;
        constexpr double padding = 1.2;
        return { std::min(drift_allowance * coherent_s, window_symbols / d_rate_bd), padding };
    }

    double matched_gain(double offset) const override { return sinc(offset); }

    FindPlan find_plan() const override
    {
        // Fewer symbols give no timing, and too few bins to measure a floor.
        constexpr double fewest_symbols = 40.0;
        constexpr double shortest_dwell_s = 0.1;
        FindPlan plan;
        plan.least_dwell_s = std::max(shortest_dwell_s, fewest_symbols / d_rate_bd);
        plan.widest_offset_hz = d_rate_bd / 8.0; // costs the matched filter 0.2 dB
        plan.widest_floor_hz = 0.4 * d_rate_bd;
        plan.fastest_line_hz = 2.0 * d_rate_bd;
        plan.baseband_rate_hz = 8.0 * d_rate_bd;
        return plan;
    }

    Series make_line(const Series& baseband, double rate_hz) const override
    {
        Series line = matched(baseband);
        std::transform(line.values.begin(), line.values.end(), line.values.begin(), double_phase);
        return line.decimated(rate_hz);
    }

    //! Squaring makes a line of BPSK, but also of a spur and of BPSK's sidelobes.
    Vetting vet(const Find& find, Measurement& measured) const override
    {
        if (const double offset_hz = offset_of_carrier(find.baseband); offset_hz != 0.0) {
            return { Vetting::Result::rejected, offset_hz };
        }
        const Series filtered = matched(find.baseband).decimated(3.0 * d_rate_bd);
        const Symbols symbols = cut_symbols(find.baseband, measured);
        const bool is_clean = is_pattern(symbols);
        if (is_slow(symbols) ||
            (!is_clean && (is_narrow(filtered) || is_made_of_tones(filtered)))) {
            return { Vetting::Result::unmodulated };
        }
        if (is_sidelobe(find.baseband, is_clean) || is_made_of_pulses(symbols)) {
            return { Vetting::Result::rejected };
        }
        measure_level(symbols, measured);
        return { Vetting::Result::accepted };
    }

private:
    using Symbols = std::vector<Complex>;

    //! The sum over both signs is log cosh(|z| cos p). This matches its curvature at the peak.
    static Complex likelihood_of(Complex scaled)
    {
        return 0.25 * std::tanh(magnitude(scaled)) * double_phase(scaled);
    }

    Series matched(const Series& baseband) const
    {
        return rectangular_pulse::filter(baseband, d_rate_bd);
    }

    //! Anything much narrower than the symbol rate repeats itself a symbol later.
    bool is_narrow(const Series& filtered) const
    {
        // Random symbols give 0, a tone 1 in any direction, and alternating symbols -1.
        constexpr double least_echo = 0.7;
        constexpr double alternating_echo = -0.6;
        const Index count = length(filtered.values);
        const Index lag = round_index(1.0 / (d_rate_bd * filtered.step_s));
        Complex echo = 0.0;
        for (Index k = lag; k < count; ++k) {
            echo += filtered.values[k] * std::conj(filtered.values[k - lag]) / real(count);
        }
        echo /= filtered.mean_power();
        return std::abs(echo) > least_echo && echo.real() > alternating_echo;
    }

    //! The same of that part alone which squaring shows: noise and other signals cancel in I less
    //! Q.
    static bool is_slow(const Symbols& symbols)
    {
        // Random symbols give 0 +- 0.15 at the search's threshold, and flags 0.5.
        constexpr double least_echo = 0.7;
        double echo = 0.0;
        double power = 0.0;
        for (Index k = 1; k < length(symbols); ++k) {
            echo += (symbols[k] * symbols[k - 1]).real();
            power += (symbols[k] * symbols[k]).real();
        }
        return echo > least_echo * power;
    }

    bool is_made_of_tones(const Series& filtered) const
    {
        // One tone explains all of the squared line, and each of a pair half, less 1.5 dB between
        // bins.
        constexpr double tone_share = 0.35;
        const Index count = length(filtered.values);
        Fft fft(Fft::good_size(2.0 * real(count)));
        Complex squared = 0.0;
        for (Index k = 0; k < count; ++k) {
            fft.input()[k] = Sample(filtered.values[k] / real(count));
            squared += filtered.values[k] * filtered.values[k] / real(count);
        }
        fft.transform();
        // A pair at half the symbol rate is spared: that is a preamble of alternating symbols.
        const double bin_hz = 1.0 / (filtered.step_s * real(fft.size()));
        const double spared_hz = SymbolClock::tolerance * d_rate_bd + 1.0 / filtered.duration_s();
        for (Index bin = -fft.size() / 2; bin < fft.size() / 2; ++bin) {
            const bool preamble =
                std::abs(std::abs(real(bin)) * bin_hz - 0.5 * d_rate_bd) < spared_hz;
            if (!preamble && std::norm(fft.bin(bin)) > tone_share * std::abs(squared)) {
                return true;
            }
        }
        return false;
    }

    //! Symbols of one size in noise have a kurtosis between 1 and the noise's own 3. A pattern
    //! whose carrier a spur has cancelled is a train of pulses, with a line at every half of their
    //! rate.
    static bool is_made_of_pulses(const Symbols& symbols)
    {
        constexpr double least_sigmas = 4.0;
        const double count = real(length(symbols));
        double second = tiny;
        double fourth = 0.0;
        for (const Complex& symbol : symbols) {
            second += square(symbol.real()) / count;
            fourth += square(square(symbol.real())) / count;
        }
        return fourth > (3.0 + least_sigmas * std::sqrt(24.0 / count)) * square(second);
    }

    //! Whether the matched filter gathers clearly more power half a symbol rate or one away.
    bool is_sidelobe(const Series& baseband, bool is_clean) const
    {
        // Two standard deviations in the shortest dwell. Alternating symbols give up to 1.4
        // themselves.
        const double clearly_more = is_clean ? 2.0 : 1.3;
        const double here = matched(baseband).mean_power();
        // Half the sample rate away, the square has the very same line.
        const double alias = 0.5 / (baseband.step_s * d_rate_bd);
        for (const double symbol_rates : { -1.0, -0.5, 0.5, 1.0, alias }) {
            const Series moved = baseband.without({ 0.0, symbol_rates * d_rate_bd, 0.0 });
            if (matched(moved).mean_power() > clearly_more * here) {
                return true;
            }
        }
        return false;
    }

    /*!
     * The square of shaped pulses also has lines half a symbol rate each side of the carrier, most
     * of all for alternating symbols. Through a filter that passes all three alike, the carrier's
     * own is the strongest. Returns 0 if that is the one found.
     */
    double offset_of_carrier(const Series& baseband) const
    {
        const auto line = [&](double symbol_rates) {
            const Series moved = baseband.without({ 0.0, symbol_rates * d_rate_bd, 0.0 });
            Series squared =
                rectangular_pulse::filter(moved, 2.0 * d_rate_bd).decimated(4.0 * d_rate_bd);
            for (Complex& value : squared.values) {
                value *= value;
            }
            return strongest_chirp(
                       squared, symbol_rates == 0.0 ? 0.0 : SymbolClock::tolerance * d_rate_bd, 0.0)
                .power;
        };
        constexpr double clearly_more = 1.5; // the carrier's line has 2.6 times the power, or more
        const double below = line(-0.5);
        const double above = line(0.5);
        if (std::max(below, above) <= clearly_more * line(0.0)) {
            return 0.0;
        }
        return (above > below ? 0.5 : -0.5) * d_rate_bd;
    }

    /*!
     * Repeated symbols are made of tones too. Unlike a spur, or a carrier with sidebands, they are
     * real, of one size, and of both signs.
     */
    static bool is_pattern(const Symbols& symbols)
    {
        // Below this, a spur with other lines beside it can meet the other tests.
        constexpr double least_snr = 4.0;
        // The variance of the sizes over the power is 0.19 for a sinusoid. Noise adds 0.11 at the
        // least SNR.
        constexpr double most_spread = 0.1;
        constexpr double most_noisy_spread = 0.16;
        // The variance of I over that of Q, in deviations of its logarithm. A spur gives 0.
        constexpr double least_change_sigmas = 5.0;
        // And over the signal's power. Flags, with one symbol in eight of the other sign, give
        // 0.44.
        constexpr double least_change = 0.3;
        const double count = real(length(symbols));
        double size = 0.0;
        double in_phase = 0.0;
        double quadrature = 0.0;
        double mean = 0.0;
        for (const Complex& symbol : symbols) {
            size += std::abs(symbol.real()) / count;
            in_phase += square(symbol.real()) / count;
            quadrature += square(symbol.imag()) / count;
            mean += symbol.real() / count;
        }
        const double power = in_phase - quadrature;
        return power > least_snr * 2.0 * quadrature &&
               in_phase - square(size) <
                   std::min(most_spread * power + quadrature, most_noisy_spread * in_phase) &&
               in_phase - square(mean) >
                   std::max(quadrature + least_change * power,
                            quadrature * std::exp(least_change_sigmas * 2.0 / std::sqrt(count)));
    }

    //! Also fills in their timing.
    Symbols cut_symbols(const Series& baseband, Measurement& measured) const
    {
        const double nominal_period = 1.0 / (d_rate_bd * baseband.step_s);
        const Index count =
            std::min(length(baseband.values),
                     round_index(SymbolClock::longest_memory_symbols * nominal_period));
        // Fed backwards, the clock is at its best where the tracker starts.
        SymbolClock clock(nominal_period, real(count) / nominal_period);
        SlidingSum sliding(nominal_period);
        Symbols sums;
        for (Index k = count - 1; k >= 0; --k) {
            sums.push_back(sliding.add(baseband.values[k]));
        }
        Measurement untimed;
        measure_level(sums, untimed);
        for (const Complex& sum : sums) {
            clock.add_sum(sum.real(), untimed.cn0_hz > SymbolClock::strong_snr * d_rate_bd);
        }
        const double period = clock.period();
        const double start = real(count) - clock.boundary_near(real(count) - 0.5 * period);
        measured.symbol_rate_bd = 1.0 / (period * baseband.step_s);
        measured.symbol_delay_s = start * baseband.step_s;

        Symbols symbols(std::max<Index>(floor_index((real(count) - start) / period), 0));
        for (Index k = 0; k < length(symbols); ++k) {
            const double from = start + real(k) * period;
            symbols[k] = fractional_sum(baseband.values, from, from + period) / period;
        }
        return symbols;
    }

    //! The phase is known here, so I holds the signal and half the noise, and Q the other half.
    void measure_level(const Symbols& symbols, Measurement& measured) const
    {
        double in_phase = 0.0;
        double quadrature = tiny;
        for (const Complex& symbol : symbols) {
            in_phase += square(symbol.real()) / real(length(symbols));
            quadrature += square(symbol.imag()) / real(length(symbols));
        }
        constexpr double least_share = 0.1; // Es/N0 of -13 dB, below which no search finds it
        const double power = std::max(in_phase - quadrature, least_share * quadrature);
        measured.amplitude = std::sqrt(power);
        measured.cn0_hz = power / (2.0 * quadrature) * d_rate_bd;
    }

    double d_rate_bd;
    double d_samples_per_symbol;
    double d_fastest_prompts_hz;
};

} // namespace

SharedModulation make_bpsk(double sample_rate_hz, const Description& signal)
{
    return std::make_shared<Bpsk>(sample_rate_hz, signal, signal.symbol_rate_bd);
}

SharedModulation
make_divisible_bpsk(double sample_rate_hz, const Description& signal, double fastest_prompts_hz)
{
    return std::make_shared<Bpsk>(sample_rate_hz, signal, fastest_prompts_hz);
}

} // namespace gr::farlock::core
