// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/gps/fine_fit.h"

#include "core/dsp/fft.h"
#include "core/gps/code_search.h"
#include "core/search/chirp_fit.h"

#include <numeric>
#include "core/dsp/mixer.h"

namespace gr::farlock::core::gps {

namespace {

constexpr double bit_s = periods_per_bit * period_s;
//! The peak must have this many times the power of any other code phase.
constexpr double least_lead = 3.0;
//! Within this many cells, other power is the peak's own skirt, or an echo.
constexpr Index skirt_cells = 8;
constexpr Index fine_steps_per_cell = 16;

//! The correlations of each period at the place's code phase. Times count from the dwell's start.
Series despread(const Baseband& baseband, Index periods, const Place& place, Fft& fft)
{
    // The code is wanted within a quarter of a cell.
    std::array<std::vector<float>, 3> replicas;
    const Cells& spectrum = code_spectrum(place.prn);
    for (Index k = 0; k < length(replicas); ++k) {
        const Complex step = phasor(real(k - 1) / 3.0 / period_cells);
        Complex turn = phasor(-real(k - 1) / 6.0);
        for (Index bin = -period_cells / 2; bin < period_cells / 2; ++bin, turn *= step) {
            const Index slot = (bin + period_cells) % period_cells;
            fft.input()[slot] = std::conj(spectrum[slot]) * Sample(turn);
        }
        const Sample* code = fft.transform();
        std::transform(code, code + period_cells, std::back_inserter(replicas[k]), [](Sample cell) {
            return cell.real();
        });
    }
    Series prompts{ {}, place.start_cell / cell_rate_hz + 0.5 * period_s, period_s };
    for (Index period = 0; period < periods; ++period) {
        baseband.cut(place, period, fft.input());
        const Index third = round_index(2.99 * wrap_cycles(place.period_start(period))) + 1;
        prompts.values.push_back(dot(fft.input(), replicas.at(third).data(), period_cells));
    }
    return prompts;
}

struct BitSums {
    double energy = 0.0;
    Complex squares = 0.0;
};

//! `totals` are running sums of the prompts, from 0.
BitSums sum_bits(const std::vector<Complex>& totals, Index bit_period)
{
    BitSums sums;
    const Index count = length(totals) - 1;
    for (Index from = 0, to = bit_period; from < count; from = to, to += periods_per_bit) {
        to = std::min(to, count);
        const Complex sum = totals[to] - totals[from];
        const double weight = 1.0 / real(std::max<Index>(to - from, 1));
        sums.energy += std::norm(sum) * weight;
        sums.squares += sum * sum * weight;
    }
    return sums;
}

struct Guess {
    Motion motion;
    Index bit_period = 0;
};

struct Axis {
    double reach;
    double step;
    Index steps() const { return floor_index(reach / step + 0.5); }
};

//! The best chirp and bit timing around a guess: by the bits' energy alone, or with their phase.
Guess climb(const Series& prompts, const Guess& around, Axis frequency, Axis rate, bool coherent)
{
    const double middle_s = prompts.time_s(length(prompts.values) / 2);
    std::vector<Complex> totals(prompts.values.size() + 1);
    Guess best = around;
    double best_score = 0.0;
    for (Index r = -rate.steps(); r <= rate.steps(); ++r) {
        for (Index f = -frequency.steps(); f <= frequency.steps(); ++f) {
            const Motion motion =
                around.motion +
                Motion{ 0.0, real(f) * frequency.step, real(r) * rate.step }.after(-middle_s);
            const Series rest = prompts.without(motion);
            std::partial_sum(rest.values.begin(), rest.values.end(), totals.begin() + 1);
            for (Index bit_period = 0; bit_period < periods_per_bit; ++bit_period) {
                const BitSums sums = sum_bits(totals, bit_period);
                const double score = sums.energy + (coherent ? magnitude(sums.squares) : 0.0);
                if (score > best_score) {
                    best_score = score;
                    best = { motion + Motion{ 0.5 * angle_cycles(sums.squares) }, bit_period };
                }
            }
        }
    }
    return best;
}

//! The sign of the data in each period.
std::vector<float> decide_bits(const Series& prompts, const Guess& guess)
{
    const Series rest = prompts.without(guess.motion);
    const Index count = length(rest.values);
    std::vector<float> signs;
    for (Index from = 0, to = guess.bit_period; from < count; from = to, to += periods_per_bit) {
        to = std::min(to, count);
        const Complex sum =
            std::accumulate(rest.values.begin() + from, rest.values.begin() + to, Complex());
        signs.resize(to, sum.real() < 0.0 ? -1.0F : 1.0F);
    }
    return signs;
}

//! The spectrum of the correlation with the code over all periods, with carrier and data removed.
std::vector<Complex>
correlate(const Baseband& baseband, const Place& place, const std::vector<float>& signs, Fft& fft)
{
    // Periods that are cut equally far from their true start are folded together.
    std::array<Cells, 5> folds;
    Cells cut(period_cells);
    for (Index period = 0; period < length(signs); ++period) {
        baseband.cut(place, period, cut.data());
        Cells& fold = folds.at(round_index(4.99 * wrap_cycles(place.period_start(period))) + 2);
        fold.resize(period_cells);
        for (Index cell = 0; cell < period_cells; ++cell) {
            fold[cell] += signs[period] * cut[cell];
        }
    }
    const Cells& code = code_spectrum(place.prn);
    std::vector<Complex> product(period_cells);
    for (Index k = 0; k < length(folds); ++k) {
        if (folds[k].empty()) {
            continue;
        }
        std::copy(folds[k].begin(), folds[k].end(), fft.input());
        const Sample* spectrum = fft.transform();
        const Complex step = phasor(real(k - 2) / 5.0 / period_cells);
        Complex turn = phasor(-real(k - 2) / 10.0);
        for (Index bin = -period_cells / 2; bin < period_cells / 2; ++bin, turn *= step) {
            const Index slot = (bin + period_cells) % period_cells;
            product[slot] += Complex(spectrum[slot] * std::conj(code[slot])) * turn;
        }
    }
    return product;
}

Complex correlation_at(const std::vector<Complex>& product, double delay_cells)
{
    const Complex step = phasor(delay_cells / period_cells);
    Complex turn = phasor(-0.5 * delay_cells);
    Complex sum = 0.0;
    for (Index bin = -period_cells / 2; bin < period_cells / 2; ++bin, turn *= step) {
        sum += product[(bin + period_cells) % period_cells] * turn;
    }
    return sum;
}

} // namespace

std::optional<Fit> fit_satellite(const Baseband& baseband,
                                 Index periods,
                                 const Place& coarse,
                                 double max_rate_hz_per_s,
                                 double log_trials)
{
    Fit fit{ coarse, 0, real(periods) * period_s };
    const double dwell_s = fit.dwell_s;
    Fft fft(period_cells);
    Series prompts = despread(baseband, periods, coarse, fft);

    // The coarse Doppler may be that of any moment of the dwell.
    const double block_s = std::min(bit_s, dwell_s);
    const Axis wide_frequency{
        1.2 * doppler_step_hz + 0.25 * max_rate_hz_per_s * dwell_s + 0.5 / dwell_s, 0.3 / block_s
    };
    const Axis wide_rate{ max_rate_hz_per_s, 1.0 / (block_s * dwell_s) };
    const Axis frequency{ wide_frequency.step, 0.2 / dwell_s };
    const Axis rate{ std::min(1.5 * wide_rate.step, max_rate_hz_per_s), 1.5 / square(dwell_s) };
    Guess guess =
        climb(prompts, climb(prompts, {}, wide_frequency, wide_rate, false), frequency, rate, true);
    const std::vector<float> signs = decide_bits(prompts, guess);
    for (Index period = 0; period < periods; ++period) {
        prompts.values[period] *= signs[period];
    }
    const Motion polished = polish_chirp(prompts, guess.motion);
    // Over a short dwell the fitted rate can be mostly noise.
    const double excess =
        std::clamp(polished.rate_hz_per_s -
                       std::clamp(polished.rate_hz_per_s, -max_rate_hz_per_s, max_rate_hz_per_s),
                   -1.0 / square(dwell_s),
                   1.0 / square(dwell_s));
    fit.place.doppler = coarse.doppler + polished -
                        Motion{ -square(dwell_s) / 24.0, 0.0, 1.0 }.after(-0.5 * dwell_s) * excess;
    fit.bit_period = guess.bit_period;

    const std::vector<Complex> product = correlate(baseband, fit.place, signs, fft);
    double peak = 0.0;
    for (Index step = -fine_steps_per_cell; step <= fine_steps_per_cell; ++step) {
        const double delay_cells = real(step) / fine_steps_per_cell;
        if (const double power = std::norm(correlation_at(product, delay_cells)); power > peak) {
            peak = power;
            fit.place.start_cell = coarse.start_cell + delay_cells;
        }
    }
    std::transform(product.begin(), product.end(), fft.input(), [](Complex bin) {
        return Sample(std::conj(bin));
    });
    const Sample* delays = fft.transform();
    double rival = 0.0;
    double floor = tiny;
    for (Index cell = skirt_cells; cell < period_cells - skirt_cells; ++cell) {
        rival = std::max<double>(rival, std::norm(delays[cell]));
        floor += std::norm(delays[cell]) / real(period_cells - 2 * skirt_cells);
    }
    // Each choice of bits, of their timing and of the chirp is one more try for the noise.
    const double log_choices = (dwell_s / bit_s + 1.0) * std::log(2.0) +
                               std::log(periods_per_bit * (1.0 + doppler_step_hz * dwell_s) *
                                        (1.0 + max_rate_hz_per_s * square(dwell_s)));
    if (!(peak > floor * (log_trials + log_choices) && peak > least_lead * rival)) {
        return std::nullopt;
    }

    // The code's own sidelobes are part of the floor; the prompts' scatter is free of them.
    const Series rest = prompts.without(polished);
    double scatter = 1e-9 * std::norm(rest.mean());
    for (Index period = 1; period + 1 < periods; ++period) {
        scatter +=
            0.5 * std::norm(rest.values[period] - rest.values[period - 1]) / real(periods - 2);
    }
    fit.cn0_hz = peak / (std::min(floor, scatter * real(periods) * 1.3) * dwell_s);
    fit.amplitude = std::sqrt(peak) / real(periods * period_cells) / 0.9; // the main lobe's share
    fit.profile.resize(code_chips);
    for (Index cell = 0; cell < period_cells; ++cell) {
        const double chips = -(coarse.start_cell + real(cell)) * chip_rate_hz / cell_rate_hz;
        float& power = fit.profile[floor_index(wrap_chips(chips)) % code_chips];
        power = std::max(power, static_cast<float>(std::norm(delays[cell]) / floor));
    }
    return fit;
}

} // namespace gr::farlock::core::gps
