// SPDX-License-Identifier: GPL-3.0-or-later
// OQPSK and GMSK have two lines in their square, a bit rate apart. Their pulses tell them apart.
#include "core/dsp/chirp_fit.h"
#include "core/search/identify/fit.h"
#include "core/signal/staggered_rails.h"

namespace gr::farlock::core {
namespace {

//! Of the bit rate.
constexpr double least_widths = 0.25;
constexpr double most_widths = 3.0;
//! Noise and a sloping passband may make the two lines differ by this factor.
constexpr double twin_ratio = 8.0;
constexpr double pulse_samples_a_symbol = 10.0;
constexpr double pulse_symbols = 4096.0;
//! By which one family of pulses must lead the other, if neither is stated.
constexpr double family_nats = 7.0;
//! And to contradict the one that is. A receiver's filter makes each look a little like the other.
constexpr double contradicting_nats = 40.0;
//! Below this Eb/N0, noise hides that the bits of a slower FSK come in twos.
constexpr double least_patterned_snr = 2.5;

//! A fit below this Eb/N0 is a misfit if the hump stands this many times higher over its floor.
constexpr double misfit_snr = 4.0;
constexpr double misfit_ratio = 3.0;
//! Such a fit also waits this long, by when the comb of that FSK has shown.
constexpr double weak_fit_s = 0.7;

struct Pair {
    Motion carrier;
    Ticks ticks; //!< of the I rail
    double nats;
};

bool suits(const Question& question, double bit_rate_hz)
{
    const auto [low_bd, high_bd] = question.symbol_rates_bd(least_widths, most_widths);
    const auto is_within = [low = low_bd, high = high_bd](double rate) {
        return rate >= low && rate <= high;
    };
    if (question.told.symbol_rate_bd == 0.0) {
        return bit_rate_hz >= low_bd &&
               bit_rate_hz <= std::min(most_widths * question.look.width_hz(), 2.0 * high_bd);
    }
    return (question.told.modulation != "oqpsk" && is_within(bit_rate_hz)) ||
           (question.told.modulation != "gmsk" && is_within(0.5 * bit_rate_hz));
}

//! The square is exp(2 j p) cos(2 pi R (t - t0)), where the I rail has the rate R and a symbol at
//! t0.
std::vector<Pair> pairs_of_lines(const Question& question)
{
    std::vector<Pair> pairs;
    const double duration_s = question.look.duration_s();
    const bool is_known = question.is_told() && question.told.symbol_rate_bd > 0.0;
    for (const Line& low : question.square_lines) {
        for (const Line& high : question.square_lines) {
            const Motion apart = high.motion - low.motion;
            if (apart.rate_hz_per_s != 0.0 || !suits(question, apart.frequency_hz) ||
                low.power > twin_ratio * high.power || high.power > twin_ratio * low.power) {
                continue;
            }
            // Once one line is known, the other has only a few places to be in.
            const double places =
                question.told.symbol_rate_bd > 0.0
                    ? 2.0 + 4.0 * stated_rate_tolerance * apart.frequency_hz * duration_s
                    : 2.0 * most_widths * question.look.width_hz() * duration_s;
            const double second_nats = std::min(low.own_nats, high.own_nats) - std::log(places);
            const double nats = std::max(low.nats, high.nats) + second_nats -
                                std::log(low.own_nats + high.own_nats + 1.0);
            // A preamble adds a line midway. Any other strong line belongs to a comb, as FSK has.
            // Flags make a comb too, but even then the strongest line is one of the true pair.
            const auto [weaker, stronger] = std::minmax(low.power, high.power);
            const double most_power = is_known ? stronger : weaker;
            const auto outshines = [&](const Line& other) {
                const double from_middle_hz = std::abs(
                    other.motion.frequency_hz - low.motion.frequency_hz - 0.5 * apart.frequency_hz);
                return other.nats > 0.0 && other.power > most_power &&
                       from_middle_hz * duration_s > 3.0 &&
                       std::abs(from_middle_hz - 0.5 * apart.frequency_hz) * duration_s > 3.0;
            };
            if (std::any_of(
                    question.square_lines.begin(), question.square_lines.end(), outshines)) {
                continue;
            }
            if (nats > question.sure_nats &&
                second_nats > (is_known ? 0.5 : 1.0) * question.sure_nats) {
                const double rate_hz = 0.5 * apart.frequency_hz;
                pairs.push_back({ (low.motion + high.motion) * 0.25,
                                  { rate_hz, -0.5 * apart.phase_cycles / rate_hz, nats },
                                  second_nats });
            }
        }
    }
    std::stable_sort(
        pairs.begin(), pairs.end(), [](const Pair& a, const Pair& b) { return a.nats > b.nats; });
    return pairs;
}

std::vector<double> bits_of(const Series& series, const Ticks& ticks, const StaggeredRails& rails)
{
    std::vector<double> bits;
    for (const double middle : ticks.positions(series, 0.5)) {
        bits.push_back(rails.bit(series.values, middle, ticks.period(series), length(bits)).real());
    }
    return bits;
}

//! The energy that the decided bits explain, sent with this pulse.
double explained(const Series& sharp, const Ticks& ticks, const Pulse& pulse)
{
    const StaggeredRails& rails = StaggeredRails::of(pulse);
    const std::vector<double> bits = bits_of(sharp, ticks, rails);
    const std::vector<double> middles = ticks.positions(sharp, 0.5);
    double size = 0.0;
    double energy = tiny;
    for (Index k = 0; k < length(bits); ++k) {
        size += std::abs(bits[k]);
        energy += pulse.noise_gain(middles[k], ticks.period(sharp));
        energy += k >= 2 ? 2.0 * rails.echo() * (bits[k] * bits[k - 2] > 0.0 ? 1.0 : -1.0) : 0.0;
    }
    return square(size) / energy;
}

struct Family {
    const Pulse* pulse = nullptr;
    double energy = -1.0;
};

//! The best pulse of OQPSK, and that of GMSK.
std::array<Family, 2> best_pulses(const Look& look, const Pair& pair)
{
    const double rate_hz = pair.ticks.rate_hz;
    const Series sharp =
        look.sharper(pair.carrier, pulse_samples_a_symbol * rate_hz, pulse_symbols / rate_hz);
    std::array<Family, 2> best;
    for (const Pulse* pulse : offset_pulses()) {
        Family& family = best[pulse->family() == Pulse::Family::gaussian ? 1 : 0];
        if (const double energy = explained(sharp, pair.ticks, *pulse); energy > family.energy) {
            family = { pulse, energy };
        }
    }
    return best;
}

Description describe(const Pulse& pulse, double rail_rate_hz)
{
    return pulse.family() == Pulse::Family::gaussian
               ? Description{ "gmsk", 2.0 * rail_rate_hz, 0.0, 0.5 * rail_rate_hz, &pulse }
               : Description{ "oqpsk", rail_rate_hz, 0.0, 0.0, &pulse };
}

//! The edges are real, so their imaginary part is noise alone. Returns the power and a bit's noise.
std::pair<double, double>
levels_of(const Series& series, const Ticks& ticks, const StaggeredRails& rails)
{
    const std::vector<double> middles = ticks.positions(series, 0.5);
    double in_phase = 0.0;
    double quadrature = tiny;
    for (Index k = 0; k < length(middles); ++k) {
        const Complex edge = rails.edges(series.values, middles[k], ticks.period(series), k);
        in_phase += square(edge.real()) / real(length(middles));
        quadrature += square(edge.imag()) / real(length(middles));
    }
    return { std::max(in_phase - quadrature, 0.05 * quadrature) / rails.edge_power,
             2.0 * quadrature / rails.edge_noise };
}

bool are_random(const Bits& bits)
{
    // FSK of index 1 is MSK of twice its rate, with no data on one rail.
    const double rail_echo = std::max(std::abs(bits.echo(2, 0, 2)), std::abs(bits.echo(2, 1, 2)));
    return std::abs(bits.echo(1)) < most_random_lean && rail_echo < most_random_echo &&
           std::abs(bits.echo(4)) < most_random_lean;
}

//! Whether the data are sure to be GMSK's or OQPSK's own. Nothing, if they are sure not to be.
std::optional<bool>
judge_data(const Question& question, const std::vector<double>& values, double noise)
{
    const Bits bits(values, 0.5 * noise);
    if (are_random(bits)) {
        constexpr double least_eye_nats = -2.0;
        return question.is_told() || bits.eye_nats() > least_eye_nats ? std::optional(true)
                                                                      : std::nullopt;
    }
    std::vector<double> rises;
    for (Index k = 1; k < length(values); ++k) {
        rises.push_back(values[k - 1] * values[k] > 0.0 ? 1.0 : -1.0);
    }
    const Bits frequencies(std::move(rises), 0.0);
    if (bits.eye_nats() < clear_eye_nats || bits.snr() < least_patterned_snr ||
        frequencies.is_repeated()) {
        return std::nullopt;
    }
    return !frequencies.is_periodic() &&
           (question.is_whole() || question.told.symbol_rate_bd > 0.0);
}

//! PM and FSK have pairs of lines in their squares too, but they also have lines themselves.
bool has_foreign_lines(const Question& question,
                       const Pair& pair,
                       const Series& series,
                       double power,
                       bool has_random_bits)
{
    constexpr double most_tone_share = 0.12;
    constexpr double most_line_share = 0.25;
    const double rail_hz = pair.ticks.rate_hz;
    for (const double tone_hz : { -0.5 * rail_hz, 0.5 * rail_hz }) {
        if (has_random_bits &&
            std::norm(series.without({ 0.0, tone_hz }).mean()) > most_tone_share * power) {
            return true;
        }
    }
    double share = 0.0;
    for (const Line& line : question.lasting_lines(pair.carrier, rail_hz)) {
        if (std::abs(line.motion.frequency_hz) < 0.1 * rail_hz &&
            line.power > least_carrier_share) {
            return true;
        }
        share += line.power;
    }
    return share > most_line_share && question.told.symbol_rate_bd == 0.0;
}

//! The lines' own phases have noise from the data. The squares of the edges have none.
Motion polished(const Series& series, const Ticks& ticks, const StaggeredRails& rails)
{
    const std::vector<double> middles = ticks.positions(series, 0.5);
    Series squares{ {},
                    series.first_time_s + (middles.front() - 0.5) * series.step_s,
                    0.5 / ticks.rate_hz };
    for (const double middle : middles) {
        const Complex edge =
            rails.edges(series.values, middle, ticks.period(series), length(squares.values));
        squares.values.push_back(edge * edge);
    }
    return polish_chirp(squares, {}) * 0.5;
}

std::optional<Fit> fit_pair(const Question& question, Pair pair)
{
    const Look& look = question.look;
    const double rail_hz = pair.ticks.rate_hz;
    if (!question.is_centre(pair.carrier.frequency_hz, 2.0 * rail_hz, 0.5 * rail_hz)) {
        return std::nullopt;
    }
    const auto [linear, gaussian] = best_pulses(look, pair);
    const Description& told = question.told;
    const bool is_slower = told.symbol_rate_bd > 0.0 && told.symbol_rate_bd < 1.5 * rail_hz;
    const bool is_stated = question.is_told() || told.symbol_rate_bd > 0.0;
    const bool is_gmsk = !is_stated           ? gaussian.energy > linear.energy
                         : question.is_told() ? told.modulation == "gmsk"
                                              : !is_slower;
    const Family& chosen = is_gmsk ? gaussian : linear;
    const Family& other = is_gmsk ? linear : gaussian;

    const StaggeredRails& rails = StaggeredRails::of(*chosen.pulse);
    pair.carrier = pair.carrier + polished(look.samples.without(pair.carrier), pair.ticks, rails);
    const Series series = look.samples.without(pair.carrier);
    const auto [power, noise] = levels_of(series, pair.ticks, rails);
    const std::vector<double> bits = bits_of(series, pair.ticks, rails);
    const std::optional<bool> has_data = judge_data(question, bits, noise);
    if (!has_data ||
        has_foreign_lines(
            question, pair, series, power, !is_stated && are_random({ bits, 0.5 * noise }))) {
        return std::nullopt;
    }
    Fit fit{ describe(*chosen.pulse, rail_hz),
             pair.carrier,
             pair.ticks,
             power,
             power / noise * 2.0 * rail_hz };
    // Filtered FSK of index 3/2 has a pair of lines too, and reads as a far weaker signal.
    const Hump& hump = look.place().hump;
    if (!is_stated && power < misfit_snr * noise &&
        hump.power > misfit_ratio * fit.cn0_hz * hump.floor_density) {
        return std::nullopt;
    }
    // No real signal fits a pulse to better than -17 dB, so a lead over less noise proves nothing.
    constexpr double least_misfit = 0.02;
    const double lead_nats = (chosen.energy - other.energy) / std::max(noise, least_misfit * power);
    // That FSK's pair lies a quarter of the rail's rate off its centre, and half of that decides.
    const bool is_proved =
        lead_nats > (look.has_ended ? 0.5 : 1.0) * family_nats &&
        (power >= misfit_snr * noise ||
         ((look.has_ended || look.duration_s() > weak_fit_s) &&
          question.is_centre(pair.carrier.frequency_hz, 2.0 * rail_hz, 0.25 * rail_hz)));
    fit.certainty = named_if(*has_data && (is_stated || is_proved));
    if (fit.signal.symbol_rate_bd > question.symbol_rates_bd(least_widths, unlimited).second &&
        !is_stated) {
        return std::nullopt;
    }
    if (lead_nats < -contradicting_nats) {
        fit.rival = describe(*other.pulse, rail_hz);
    }
    return fit;
}

} // namespace

std::optional<Fit> fit_staggered(const Question& question)
{
    constexpr std::size_t pairs_tried = 3;
    const std::vector<Pair> pairs = pairs_of_lines(question);
    for (std::size_t k = 0; k < std::min(pairs.size(), pairs_tried); ++k) {
        if (auto fit = fit_pair(question, pairs[k])) {
            return fit;
        }
    }
    return std::nullopt;
}

} // namespace gr::farlock::core
