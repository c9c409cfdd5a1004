// SPDX-License-Identifier: GPL-3.0-or-later
// BPSK has one line in its square, and is real once that is removed.
#include "core/search/identify/fit.h"

namespace gr::farlock::core {
namespace {

//! A passband may be far wider than the signal in it, and the lines of a pattern narrower.
constexpr double least_widths = 0.1;
constexpr double most_widths = 1.6;
//! A pattern has many lines in its energy, and the symbol rate's need not be the strongest.
constexpr std::size_t clocks_tried = 6;
constexpr std::size_t lines_tried = 3;

//! Of the symbols' power. With more carrier across the data, it is PM of an index under 1.4 rad.
constexpr double least_residual_share = 0.03;
constexpr double residual_nats = 12.0;
//! Flags lean by 0.75, and a keyed line by 1.
constexpr double most_lean = 0.84;

//! Of the symbols' power, in Q between the ticks. FSK of index 1 has 0.6, and a tilted passband
//! 0.1.
constexpr double most_turning_share = 0.25;

//! In nats a symbol, which takes about 5 dB. Below it, the eye scatters too much to show a clock.
constexpr double least_eye_gain = 0.1;

constexpr double familiar_width_ratio = 1.4;
constexpr double least_pattern_snr = 6.0;
//! Fewer cannot show that they are no pattern.
constexpr double fewest_slowed_symbols = 48.0;

//! Until the pulse is known, one that lies between the others.
const Pulse& rough_pulse() { return *pulse_named("rrc-0.7"); }

//! Two deviations of the ratio of two variances.
double noise_scatter(double count) { return 1.0 + 3.0 / std::sqrt(count); }

struct Reading {
    Ticks ticks;
    Bits bits;
    double quadrature_variance;
    double quadrature_mean;
    double count;
    bool has_rivals = false; //!< other clocks that are nearly as clear
};

Reading read(const Series& series, const Ticks& ticks, const Pulse& pulse)
{
    const std::vector<Complex> symbols = cut_symbols(series, ticks, pulse);
    const double count = real(length(symbols));
    std::vector<double> in_phase;
    double mean = 0.0;
    double power = tiny;
    for (const Complex& symbol : symbols) {
        in_phase.push_back(symbol.real());
        mean += symbol.imag() / count;
        power += square(symbol.imag()) / count;
    }
    const double variance = std::max(power - square(mean), tiny);
    return { ticks, { std::move(in_phase), variance }, variance, mean, count };
}

//! Strong rectangles have an open eye at any multiple of their rate.
Reading slowest_reading(const Series& series, Reading reading)
{
    while (reading.bits.is_repeated() && reading.bits.eye_nats() >= clear_eye_nats) {
        const Index repeats = reading.bits.repeats();
        const Ticks& fast = reading.ticks;
        std::optional<Reading> best;
        for (Index place = 0; place < repeats; ++place) {
            const double middle_s =
                fast.middle_s + (real(place) + 0.5 * real(repeats - 1)) / fast.rate_hz;
            Reading slow =
                read(series, { fast.rate_hz / real(repeats), middle_s, fast.nats }, rough_pulse());
            if (!best || slow.bits.snr() > best->bits.snr()) {
                best = std::move(slow);
            }
        }
        if (!best || best->count < fewest_slowed_symbols || best->bits.is_periodic()) {
            break;
        }
        reading = std::move(*best);
    }
    return reading;
}

//! Of several clocks, the one whose symbols are the likeliest.
std::optional<Reading>
likeliest_clock(const Question& question, const Motion& carrier, const Series& series)
{
    const Series energy = question.look.shaped.without(carrier).changed(
        [](Complex value) { return square(value.real()); });
    std::optional<Reading> best;
    double best_nats = -1.0 / tiny;
    const std::vector<Ticks> clocks =
        Question::clocks(energy, question.symbol_rates_bd(least_widths, most_widths), clocks_tried);
    for (const Ticks& ticks : clocks) {
        Reading reading = read(series, ticks, rough_pulse());
        const Bits& bits = reading.bits;
        const double eye_nats = bits.eye_nats();
        // A pattern that is read too slowly shows an open eye, but no data.
        const double nats =
            std::abs(bits.lean()) > most_lean ? -1.0 / tiny : std::max(ticks.nats, 0.0) + eye_nats;
        if (nats > best_nats) {
            best_nats = nats;
            best = std::move(reading);
            best->has_rivals = clocks.size() > 2 &&
                               clocks[2].nats > 0.5 * std::max(ticks.nats, question.sure_nats);
        }
    }
    return best && question.told.symbol_rate_bd == 0.0 ? slowest_reading(series, *best) : best;
}

std::optional<Fit> fit_at(const Question& question, const Line& line)
{
    const Look& look = question.look;
    const Motion carrier = line.motion * 0.5;
    const Series series = look.samples.without(carrier);
    const std::optional<Reading> rough = likeliest_clock(question, carrier, series);
    if (!rough) {
        return std::nullopt;
    }
    const Ticks& ticks = rough->ticks;
    const bool knows_rate = question.told.symbol_rate_bd > 0.0;
    // BPSK is not Gaussian at any clock. Only the right one has a better eye than between its
    // ticks.
    const Reading between =
        read(series, { ticks.rate_hz, ticks.middle_s + 0.5 / ticks.rate_hz }, rough_pulse());
    const double eye_gain = 0.5 * rough->bits.eye_nats() - std::max(between.bits.eye_nats(), 0.0);
    const bool is_open = eye_gain > least_eye_gain * between.count;
    // A signal that has been followed before is known by its width, and its clock needs no proof.
    const bool is_familiar =
        question.told.pulse != nullptr &&
        std::abs(std::log(look.width_hz() / ticks.rate_hz)) < std::log(familiar_width_ratio);
    if (!is_familiar && std::max(ticks.nats, is_open ? eye_gain : 0.0) <
                            (knows_rate ? 0.3 : 1.3) * question.sure_nats) {
        return std::nullopt;
    }
    // MSK passes for BPSK beside its centre, and FSK of index 1 at it, but they turn through Q.
    if (!question.is_centre(carrier.frequency_hz, ticks.rate_hz, 0.25 * ticks.rate_hz) ||
        between.quadrature_variance > noise_scatter(between.count) * rough->quadrature_variance +
                                          most_turning_share * rough->bits.power()) {
        return std::nullopt;
    }
    const Pulse& pulse = likeliest_pulse(look, carrier, ticks);
    const Reading reading = read(series, ticks, pulse);
    const Bits& bits = reading.bits;
    const double power =
        std::max(bits.power() + bits.variance() - reading.quadrature_variance, bits.power());
    Fit fit{ { "bpsk", ticks.rate_hz, 0.0, 0.0, &pulse },
             carrier,
             ticks,
             power,
             power / (2.0 * reading.quadrature_variance) * ticks.rate_hz };

    const double residual = square(reading.quadrature_mean);
    if (residual > least_residual_share * power &&
        residual * reading.count > 2.0 * residual_nats * reading.quadrature_variance) {
        fit.certainty = Certainty::sidebands;
        return fit;
    }
    // Some lines of a stronger signal that repeats itself can pass for a pattern, but not a clean
    // one.
    if (rough->has_rivals && power < least_pattern_snr * 2.0 * reading.quadrature_variance) {
        return std::nullopt;
    }
    const double eye_nats = bits.eye_nats();
    // Bi-phase that is read at twice its rate has the echoes of random data, but comes in twos.
    if (eye_nats >= clear_eye_nats && bits.is_repeated()) {
        return std::nullopt;
    }
    if (std::abs(bits.lean()) < most_random_lean && std::abs(bits.echo(1)) < most_random_echo &&
        !bits.is_periodic(2.0 * most_random_echo)) {
        // Near threshold, noise leaves the eye no better than a Gaussian's.
        constexpr double least_eye_nats = -2.0;
        return eye_nats > least_eye_nats ? std::optional(fit) : std::nullopt;
    }
    if (eye_nats < clear_eye_nats) {
        return std::nullopt;
    }
    fit.certainty = named_if((question.is_told() && knows_rate) ||
                             (question.is_whole(rough->has_rivals) && !bits.is_periodic()));
    return fit;
}

} // namespace

std::optional<Fit> fit_bpsk(const Question& question)
{
    const std::vector<Line>& lines = question.square_lines;
    for (std::size_t k = 0; k < std::min(lines.size(), lines_tried); ++k) {
        const Line& line = lines[k];
        if (line.nats > question.sure_nats) {
            if (auto fit = fit_at(question, line)) {
                return fit;
            }
        }
    }
    return std::nullopt;
}

} // namespace gr::farlock::core
