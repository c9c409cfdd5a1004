// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/signal/tone_reader.h"

namespace gr::farlock::core {
namespace {

//! The expected phase is a mean over four symbols. With fewer, noise makes it slip; with more, an
//! error of the deviation adds up.
constexpr double phase_memory = 0.75;

//! Alternating bits are much like a rest, so a rest must fit better by this factor, for this long.
constexpr double resting_margin = 1.05;
constexpr double resting_symbols = 8.0;

// The SNRs for which presence is tested: five symbols, and one, at an Es/N0 of 5 and 8 dB.
constexpr double close_design_snr = 16.0;
constexpr double far_design_snr = 6.0;
//! One tone for longer than this is a spur or an idle carrier, and says nothing of the middle.
constexpr Index longest_run = 256;
constexpr double run_nats = -0.5;

/*!
 * The likelihood ratio of a signal in one of so many dimensions to white noise of any power, if
 * that dimension has this share of the power.
 */
double odds_of(double share, double dimensions, double snr)
{
    return std::pow(1.0 - std::min(share, 1.0) * snr / (1.0 + snr), -dimensions) / (1.0 + snr);
}

} // namespace

ToneReader::Sums
ToneReader::correlate(const std::vector<Complex>& values, double from, double width) const
{
    Sums sums{};
    const double half = from + 0.5 * width;
    const Index first = std::max<Index>(floor_index(from), 0);
    const Index end = std::min(ceil_index(from + width), length(values));
    const Complex step = phasor(deviation_hz * d_step_s);
    Complex turn = phasor(deviation_hz * d_step_s * (real(first) + 0.5 - half));
    for (Index k = first; k < end; ++k, turn *= step) {
        const auto share = [&](double low, double high) {
            return std::max(std::min(high, real(k + 1)) - std::max(low, real(k)), 0.0) * 2.0 /
                   width;
        };
        const std::array<Complex, 3> mixed{ values[k] * turn,
                                            values[k] * std::conj(turn),
                                            values[k] };
        const double early = share(from, half);
        const double late = share(half, from + width);
        for (const int tone : { lower, upper, middle }) {
            sums.early[tone] += early * mixed[tone];
            sums.late[tone] += late * mixed[tone];
        }
    }
    return sums;
}

ToneReader::Symbol ToneReader::read(const std::vector<Complex>& values, double from, double width)
{
    for (Index ahead = std::exchange(d_has_begun, true) ? symbols_ahead : 0; ahead <= symbols_ahead;
         ++ahead) {
        std::rotate(d_window.begin(), d_window.begin() + 1, d_window.end());
        d_window.back() = correlate(values, from + real(ahead) * width, width);
    }
    const double symbol_s = width * d_step_s;
    const double index = 2.0 * deviation_hz * symbol_s;
    // The sum and the difference of the tones are orthogonal, whatever the index.
    const double overlap = sinc(index);

    for (Sums& sums : d_window) {
        if (sums.power == 0.0) {
            sums.power =
                0.5 * (std::norm(sums.whole(upper) + sums.whole(lower)) / (1.0 + overlap) +
                       std::norm(sums.whole(upper) - sums.whole(lower)) / (1.0 - overlap + tiny));
        }
    }
    Symbol symbol;
    symbol.power = d_window[symbols_ahead].power;
    if (index > widest_coherent_index) {
        read_far_tones(symbol_s, symbol);
    } else {
        read_close_tones(symbol_s, symbol);
    }
    d_run = symbol.sign == std::exchange(d_last_sign, symbol.sign) ? d_run + 1 : 0;
    symbol.nats = d_run > longest_run ? run_nats : symbol.nats;
    return symbol;
}

void ToneReader::read_far_tones(double symbol_s, Symbol& symbol) const
{
    const Sums& sums = d_window[symbols_ahead];
    symbol.soft = magnitude(sums.whole(upper)) - magnitude(sums.whole(lower));
    const int tone = symbol.soft > 0.0 ? upper : lower;
    symbol.aligned = magnitude(sums.whole(tone));
    symbol.error_hz = angle_cycles(sums.late[tone] * std::conj(sums.early[tone])) * 2.0 / symbol_s;
    symbol.lean = symbol.sign = tone == upper ? 1.0 : -1.0;
    double total = tiny;
    for (const int each : { lower, upper }) {
        total += 0.5 * (std::norm(sums.early[each]) + std::norm(sums.late[each]));
    }
    symbol.nats =
        std::log(0.5 * (odds_of(std::norm(sums.whole(lower)) / total, 4.0, far_design_snr) +
                        odds_of(std::norm(sums.whole(upper)) / total, 4.0, far_design_snr)));
}

void ToneReader::read_close_tones(double symbol_s, Symbol& symbol)
{
    // What each tone turns in half a symbol.
    const Complex rise = phasor(0.5 * deviation_hz * symbol_s);
    const std::array<Complex, 3> halves{ std::conj(rise), rise, 1.0 };
    // Each way to fill the symbols before and after, with its phase at this one's start or end.
    std::array<Complex, 4> before;
    std::array<Complex, 4> after;
    for (int ways = 0; ways < 4; ++ways) {
        const int near = ways & 1;
        const int far = ways >> 1;
        const Complex across = halves[far] * halves[near];
        before[ways] = (d_window[0].whole(far) * across + d_window[1].whole(near)) * halves[near];
        after[ways] = (d_window[4].whole(far) * std::conj(across) + d_window[3].whole(near)) *
                      std::conj(halves[near]);
    }
    std::array<double, 3> best{};
    for (const int tone : { lower, upper }) {
        for (const Complex& earlier : before) {
            const Complex so_far = earlier * halves[tone] + d_window[2].whole(tone);
            for (const Complex& later : after) {
                best[tone] =
                    std::max(best[tone], std::norm(so_far + later * std::conj(halves[tone])));
            }
        }
    }
    // Between frames, some transmitters rest midway. That must not be taken for either tone.
    Complex resting = 0.0;
    for (const Sums& sums : d_window) {
        resting += sums.whole(middle);
    }
    const double either = std::max(best[lower], best[upper]);
    d_resting_lead +=
        (std::norm(resting) - resting_margin * either - d_resting_lead) / resting_symbols;
    best[middle] = d_resting_lead > 0.0 ? std::norm(resting) : 0.0;
    symbol.soft = std::sqrt(best[upper]) - std::sqrt(best[lower]);

    const auto tone = static_cast<int>(std::max_element(best.begin(), best.end()) - best.begin());
    const Complex seen = d_window[2].whole(tone);
    const Complex expected = d_expected * halves[tone];
    const Complex updated = phase_memory * expected + seen;
    symbol.aligned = seen * std::conj(expected) / (magnitude(expected) + tiny);
    symbol.error_hz = angle_cycles(updated * std::conj(expected)) / symbol_s;
    d_expected = updated * halves[tone];

    symbol.sign = tone == middle ? 0.0 : (tone == upper ? 1.0 : -1.0);
    d_lean += (1.0 - phase_memory) * (0.5 * (d_last_sign + symbol.sign) - d_lean);
    symbol.lean = d_lean;

    // The two best of the 32 ways stand for them all. Each symbol is in five windows.
    const double symbols = real(length(d_window));
    double total = tiny;
    for (const Sums& sums : d_window) {
        total += symbols * sums.power;
    }
    symbol.nats =
        std::log(
            (odds_of(std::max(best[lower], best[middle]) / total, 2.0 * symbols, close_design_snr) +
             odds_of(best[upper] / total, 2.0 * symbols, close_design_snr)) /
            32.0) /
        symbols;
}

} // namespace gr::farlock::core
