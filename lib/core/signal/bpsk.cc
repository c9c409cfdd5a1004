// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/check.h"
#include "core/dsp/chirp_fit.h"
#include "core/dsp/fft.h"
#include "core/signal/modulations.h"
#include "core/signal/rectangular_pulse.h"
#include "core/signal/symbol_clock.h"

namespace gr::farlock::core {
namespace {

//! One prompt a symbol, timed by the line in the symbols' energy.
class SymbolPrompts final : public PromptMaker
{
public:
    SymbolPrompts(double symbol_rate_bd, double slice_s, const std::optional<Measurement>& measured)
        : d_symbol_rate_bd(symbol_rate_bd),
          d_slice_s(slice_s),
          d_clock(1.0 / (symbol_rate_bd * slice_s))
    {
        if (measured && measured->symbol_rate_bd > 0.0) {
            d_first_boundary = measured->symbol_delay_s / slice_s;
            d_clock.prime(d_first_boundary,
                          1.0 / (measured->symbol_rate_bd * slice_s),
                          measured->dwell_s * symbol_rate_bd,
                          measured->cn0_hz / symbol_rate_bd);
        }
    }

    double first_boundary() const override { return d_first_boundary; }

    void plan(double epoch_s, std::vector<double>& boundaries) const override
    {
        const Index symbols = std::max<Index>(round_index(epoch_s * d_symbol_rate_bd), 1);
        for (Index k = 0; k < symbols; ++k) {
            boundaries.push_back(d_clock.boundary_near(boundaries.back() + d_clock.period()));
        }
    }

    void observe(const Complex* slices, Index count, bool phase_locked) override
    {
        for (Index k = 0; k < count; ++k) {
            // In phase lock, the imaginary part is only noise.
            d_clock.add(phase_locked ? slices[k].real() : slices[k]);
        }
    }

    Prompt cut(const std::vector<Complex>& slices, double from, double width) const override
    {
        return rectangular_pulse::cut(slices, from, width);
    }

    void describe(double position, Measurement& measured) const override
    {
        measured.symbol_rate_bd = 1.0 / (d_clock.period() * d_slice_s);
        measured.symbol_delay_s =
            (d_clock.boundary_near(position + 0.5 * d_clock.period()) - position) * d_slice_s;
    }

private:
    double d_symbol_rate_bd;
    double d_slice_s;
    SymbolClock d_clock;
    double d_first_boundary = 0.0;
};

/*!
 * Works on every pair of symbols in a group. With S the signal's power and N a symbol's noise, the
 * product of their powers has the mean (S + N)^2, and that of their squares S^2. The noise is thus
 * the part that is neither in phase nor opposite, which intersymbol interference does not reach.
 * The moments are S^2 and (S + N)^2 - S^2.
 */
class PairPower final : public PowerEstimator
{
public:
    explicit PairPower(double prompts_hz) : d_prompts_hz(prompts_hz) {}

    Moments moments(const Levels& levels) const override
    {
        const double noise = levels.noise_density * d_prompts_hz;
        return { square(levels.signal_power), noise * (2.0 * levels.signal_power + noise) };
    }

    Levels levels(const Moments& moments) const override
    {
        const double total = std::sqrt(std::max(moments.signal + moments.noise, 0.0));
        const double power = std::sqrt(std::max(moments.signal, 0.0));
        return { power,
                 (moments.signal > 0.0 ? moments.noise / (total + power + tiny) : total) /
                     d_prompts_hz };
    }

    double variance_s(double cn0_hz) const override
    {
        const double snr = cn0_hz / d_prompts_hz;
        return (4.0 + 6.0 / snr + 2.0 / square(snr)) / d_prompts_hz;
    }

    //! The two moments are strongly correlated, and must be averaged alike.
    double least_noise_memory_s() const override { return 0.0; }

    bool add(const Prompt& prompt, Complex value, double snr, double longest_group_s) override
    {
        d_squares += value * value;
        d_power += std::norm(value);
        d_squared_power += square(std::norm(value));
        d_count += 1.0;
        d_duration_s += prompt.duration_s;
        return d_count >= 2.0 &&
               (d_count * square(snr) >= group_snr || d_duration_s >= longest_group_s);
    }

    Reading read(double /*usual_noise*/) const override
    {
        const double pairs = d_count * (d_count - 1.0);
        const double noise = (square(d_power) - std::norm(d_squares)) / pairs;
        return { (square(d_power) - d_squared_power) / pairs, noise, 1.0, 2.0, noise };
    }

    void clear() override { *this = PairPower(d_prompts_hz); }

private:
    //! Symbols times their SNR squared, which is twice the SNR of the sum of their squares.
    static constexpr double group_snr = 8.0;

    double d_prompts_hz;
    Complex d_squares = 0.0;
    double d_power = 0.0;
    double d_squared_power = 0.0;
};

//! Rectangular symbols of either sign. Doubling the phase wipes them off.
class Bpsk final : public Modulation
{
public:
    Bpsk(const signal_settings& settings, double fastest_prompts_hz)
        : d_rate_bd(in_range(
              "symbol_rate_bd", settings.symbol_rate_bd, 4.0, settings.sample_rate_hz / 2.0)),
          d_samples_per_symbol(settings.sample_rate_hz / d_rate_bd),
          d_fastest_prompts_hz(fastest_prompts_hz)
    {
    }

    Timing timing() const override
    {
        constexpr double epoch_jitter = 0.1; // a new estimate of the clock can move one boundary
        return {
            d_rate_bd, d_rate_bd, d_fastest_prompts_hz, 0.5 * d_fastest_prompts_hz, epoch_jitter
        };
    }

    std::unique_ptr<PromptMaker>
    prompt_maker(double slice_s, const std::optional<Measurement>& measured) const override
    {
        return std::make_unique<SymbolPrompts>(d_rate_bd, slice_s, measured);
    }

    double harmonic() const override { return 2.0; }
    Complex wipe(Complex value) const override { return double_phase(value); }

    void wipe(const Sample* in, const float* weights, Sample* out, Index count) const override
    {
        for (Index i = 0; i < count; ++i) {
            out[i] = in[i] * (in[i] * (weights[i] / (std::sqrt(std::norm(in[i])) + 1e-30F)));
        }
    }

    WipedPrompt wipe(const Prompt& prompt) const override
    {
        return { 1, { double_phase(prompt.value) }, { prompt.time_s } };
    }

    //! The sum over both signs is log cosh(|z| cos p). This matches its curvature at the peak.
    Complex likelihood(Complex scaled) const override
    {
        return 0.25 * std::tanh(magnitude(scaled)) * double_phase(scaled);
    }

    WipedPrompt likelihood(const Prompt& prompt, double scale, double near_hz) const override
    {
        const auto& q = prompt.quarters;
        const Complex inner = phasor(near_hz * prompt.duration_s / 8.0);
        const Complex outer = inner * inner * inner;
        const Complex symbol = scale * (q[0] * outer + q[1] * inner + q[2] * std::conj(inner) +
                                        q[3] * std::conj(outer));
        const Complex value = likelihood(symbol);
        const double size = magnitude(symbol);
        const double log_cosh = size + std::log(0.5 + 0.5 * std::exp(-2.0 * size));
        return { 1, { value }, { prompt.time_s }, log_cosh - magnitude(value) };
    }

    double expected_symbol(double scaled) const override { return std::tanh(scaled); }

    //! log cosh(Q) - log cosh(I), halved and less a toll, so that weak symbols do not add up to it.
    double slip_evidence(Complex scaled) const override
    {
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
    //! A jitter of 7 degrees: the phase slips at half the angle of a plain carrier's.
    double safe_loop_snr() const override { return 64.0; }

    std::unique_ptr<PowerEstimator> power_estimator(double prompts_hz) const override
    {
        return std::make_unique<PairPower>(prompts_hz);
    }

    double steady_amplitude(const Levels& /*levels*/) const override { return 0.0; }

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

    double matched_gain(double offset) const override { return rectangular_pulse::gain(offset); }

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
        if (is_sidelobe(find.baseband, is_clean)) {
            return { Vetting::Result::rejected };
        }
        measure_level(symbols, measured);
        return { Vetting::Result::accepted };
    }

private:
    using Symbols = std::vector<Complex>;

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
        const Index count = std::min(length(baseband.values),
                                     round_index(SymbolClock::memory_symbols * nominal_period));
        // Fed backwards, the clock is at its best where the tracker starts.
        SymbolClock clock(nominal_period);
        for (Index k = count - 1; k >= 0; --k) {
            clock.add(baseband.values[k].real());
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

std::shared_ptr<const Modulation> make_bpsk(const signal_settings& settings)
{
    return std::make_shared<Bpsk>(settings, settings.symbol_rate_bd);
}

std::shared_ptr<const Modulation> make_divisible_bpsk(const signal_settings& settings,
                                                      double fastest_prompts_hz)
{
    return std::make_shared<Bpsk>(settings, fastest_prompts_hz);
}

} // namespace gr::farlock::core
