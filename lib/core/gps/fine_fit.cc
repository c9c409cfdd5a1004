// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/gps/fine_fit.h"

#include "core/dsp/fft.h"
#include "core/dsp/mixer.h"
#include "core/gps/code_search.h"
#include "core/dsp/chirp_fit.h"

#include <numeric>

namespace gr::farlock::core::gps {

namespace {

constexpr double bit_s = periods_per_bit * period_s;
//! The peak must have this many times the power of any other code phase.
constexpr double least_lead = 3.0;
//! Within this many cells, other power is the peak's own skirt, or an echo.
constexpr Index skirt_cells = 8;
//! The code phase is found to 1 / 32 chip, as fine as the correlator's replicas.
constexpr Index fine_steps_per_cell = 16;
// A fraction of a cell, from -1/2 to 1/2, is rounded to thirds or fifths. The factors fall just
// short of 3 and 5, so that the ends do not round outwards.
constexpr double thirds_per_cell = 2.99;
constexpr double fifths_per_cell = 4.99;

// The first search covers this many of the coarse steps, since noise may favour the wrong one, and
// this share of the sweep at the bound on the rate, besides half the dwell's resolution.
constexpr double coarse_error_steps = 1.2;
constexpr double coarse_error_sweeps = 0.25;
// Steps of frequency, in cycles over a bit and then over the dwell. Half a step off, a sum loses
// 0.3 and 0.14 dB.
constexpr double wide_step_cycles = 0.3;
constexpr double fine_step_cycles = 0.2;
//! The second search covers this many of the first's steps of rate.
constexpr double fine_rate_reach_steps = 1.5;
//! In 1 / dwell^2. Half a step off, the phase at the dwell's ends is off by 0.09 cycle.
constexpr double fine_rate_step = 1.5;

//! Keeps C/N0 finite on a signal without noise.
constexpr double least_scatter_share = 1e-9;
//! The prompts' scatter is the rougher measure of noise, so it counts only if lower by this ratio.
constexpr double scatter_margin = 1.3;
//! The share of the code's power in the main lobe of its spectrum, which is all that a search sees.
constexpr double main_lobe_share = 0.9;
//! In nats, for a satellite that began within the dwell against one that was there throughout.
//! Noise gives a steady one that much about once in exp(12) times.
constexpr double onset_evidence = 12.0;

//! The correlations of each period at the place's code phase. Times count from the dwell's start.
Series despread(const Baseband& baseband, Index periods, const Place& place, Fft& fft)
{
    // The code at delays of -1/3, 0 and 1/3 cell, so that one is always within a sixth of a cell.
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
        const Index third =
            round_index(thirds_per_cell * wrap_cycles(place.period_start(period))) + 1;
        prompts.values.push_back(dot(fft.input(), replicas.at(third).data(), period_cells));
    }
    return prompts;
}

struct BitSums {
    double energy = 0.0;   //!< of |sum|^2 / length, over the bits
    Complex squares = 0.0; //!< of sum^2 / length, whose angle is twice the carrier's phase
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
        Cells& fold =
            folds.at(round_index(fifths_per_cell * wrap_cycles(place.period_start(period))) + 2);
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

//! A wide search by the bits' energy, and then a narrow one with their phase.
Guess search_chirp(const Series& prompts, double dwell_s, double max_rate_hz_per_s)
{
    // The coarse Doppler may be that of any moment of the dwell.
    const double block_s = std::min(bit_s, dwell_s);
    const Axis wide_frequency{ coarse_error_steps * doppler_step_hz +
                                   coarse_error_sweeps * max_rate_hz_per_s * dwell_s +
                                   0.5 / dwell_s,
                               wide_step_cycles / block_s };
    const Axis wide_rate{ max_rate_hz_per_s, 1.0 / (block_s * dwell_s) };
    const Axis frequency{ wide_frequency.step, fine_step_cycles / dwell_s };
    const Axis rate{ std::min(fine_rate_reach_steps * wide_rate.step, max_rate_hz_per_s),
                     fine_rate_step / square(dwell_s) };
    return climb(
        prompts, climb(prompts, {}, wide_frequency, wide_rate, false), frequency, rate, true);
}

/*!
 * Over a short dwell T the fitted rate can be mostly noise. Returns what to take from the fit: the
 * rate beyond its bound, up to the 1 / T^2 that the dwell cannot resolve, as the parabola
 * t^2 / 2 - T^2 / 24 about the middle, which leaves the mean phase and frequency alone.
 */
Motion excess_rate(double rate_hz_per_s, double max_rate_hz_per_s, double dwell_s)
{
    const double excess =
        std::clamp(rate_hz_per_s - std::clamp(rate_hz_per_s, -max_rate_hz_per_s, max_rate_hz_per_s),
                   -1.0 / square(dwell_s),
                   1.0 / square(dwell_s));
    return Motion{ -square(dwell_s) / 24.0, 0.0, 1.0 }.after(-0.5 * dwell_s) * excess;
}

//! The correlation's power over code phase, counted in cells from the coarse place.
struct Delays {
    double peak = 0.0; //!< within a cell
    double peak_cells = 0.0;
    double rival = 0.0;  //!< the most beyond the peak's skirt
    double floor = tiny; //!< the mean there
    std::vector<float> powers;
};

Delays scan_delays(const std::vector<Complex>& product, Fft& fft)
{
    Delays delays;
    for (Index step = -fine_steps_per_cell; step <= fine_steps_per_cell; ++step) {
        const double delay_cells = real(step) / fine_steps_per_cell;
        if (const double power = std::norm(correlation_at(product, delay_cells));
            power > delays.peak) {
            delays.peak = power;
            delays.peak_cells = delay_cells;
        }
    }
    std::transform(product.begin(), product.end(), fft.input(), [](Complex bin) {
        return Sample(std::conj(bin));
    });
    const Sample* cells = fft.transform();
    delays.powers.resize(period_cells);
    std::transform(cells, cells + period_cells, delays.powers.begin(), [](Sample cell) {
        return std::norm(cell);
    });
    for (Index cell = skirt_cells; cell < period_cells - skirt_cells; ++cell) {
        delays.rival = std::max<double>(delays.rival, delays.powers[cell]);
        delays.floor += delays.powers[cell] / real(period_cells - 2 * skirt_cells);
    }
    return delays;
}

//! The log of how many fits noise can choose from: two signs a bit, timings, frequencies and rates.
double log_choices(double dwell_s, double max_rate_hz_per_s)
{
    return (dwell_s / bit_s + 1.0) * std::log(2.0) +
           std::log(periods_per_bit * (1.0 + doppler_step_hz * dwell_s) *
                    (1.0 + max_rate_hz_per_s * square(dwell_s)));
}

//! The noise power of a prompt: half the mean square of the steps between those of a still carrier.
double prompt_scatter(const Series& still)
{
    const Index periods = length(still.values);
    double scatter = least_scatter_share * std::norm(still.mean());
    for (Index period = 1; period + 1 < periods; ++period) {
        scatter +=
            0.5 * std::norm(still.values[period] - still.values[period - 1]) / real(periods - 2);
    }
    return scatter;
}

//! The first period that holds the satellite. The log-likelihood of a steady signal in n prompts
//! with the sum S, and of none in the others, is |S|^2 / (n scatter).
Index find_onset(const Series& still, double scatter)
{
    Index onset = 0;
    double best = 0.0;
    double latest = 0.0;
    Complex sum = 0.0;
    for (Index period = length(still.values) - 1, count = 1; period >= 0; --period, ++count) {
        sum += still.values[period];
        latest = std::norm(sum) / (real(count) * scatter);
        if (latest > best) {
            best = latest;
            onset = period;
        }
    }
    return best > latest + onset_evidence ? onset : 0;
}

std::vector<float> profile_by_chip(const Delays& delays, double start_cell)
{
    std::vector<float> profile(code_chips);
    for (Index cell = 0; cell < period_cells; ++cell) {
        const double chips = -(start_cell + real(cell)) * chip_rate_hz / cell_rate_hz;
        float& power = profile[floor_index(wrap_chips(chips)) % code_chips];
        power = std::max(power, static_cast<float>(delays.powers[cell] / delays.floor));
    }
    return profile;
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
    const Guess guess = search_chirp(prompts, dwell_s, max_rate_hz_per_s);
    const std::vector<float> signs = decide_bits(prompts, guess);
    for (Index period = 0; period < periods; ++period) {
        prompts.values[period] *= signs[period];
    }
    const Motion polished = polish_chirp(prompts, guess.motion);
    fit.place.doppler =
        coarse.doppler + polished - excess_rate(polished.rate_hz_per_s, max_rate_hz_per_s, dwell_s);
    fit.bit_period = guess.bit_period;

    // The power of noise is exponential, so the best of n tries is about ln n times its mean.
    const Delays delays = scan_delays(correlate(baseband, fit.place, signs, fft), fft);
    const double threshold = log_trials + log_choices(dwell_s, max_rate_hz_per_s);
    if (!(delays.peak > delays.floor * threshold && delays.peak > least_lead * delays.rival)) {
        return std::nullopt;
    }
    fit.place.start_cell = coarse.start_cell + delays.peak_cells;

    // The code's own sidelobes are part of the floor; the prompts' scatter is free of them.
    const Series still = prompts.without(polished);
    const double scatter = prompt_scatter(still);
    fit.onset_period = find_onset(still, scatter);
    fit.cn0_hz =
        delays.peak / (std::min(delays.floor, scatter * real(periods) * scatter_margin) * dwell_s);
    fit.amplitude = std::sqrt(delays.peak) / real(periods * period_cells) / main_lobe_share;
    fit.profile = profile_by_chip(delays, coarse.start_cell);
    return fit;
}

} // namespace gr::farlock::core::gps
