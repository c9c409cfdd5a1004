// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/identify/identify.h"

#include "core/search/identify/fit.h"

#include <string_view>

namespace gr::farlock::core {
namespace {

//! Of the nats against a false alarm, the share that a line must give. The symbols give the rest.
constexpr double line_share = 0.65;
//! The carrier may lie anywhere in the hump, and the lines of GMSK a little outside it.
constexpr double square_reach_widths = 1.5;
//! Real sidelobes may stand this far above the ideal ones.
constexpr double sidelobe_margin = 3.0;
//! A transmitter's skirts, whatever its pulses, one bandwidth from its carrier.
constexpr double skirt_share = 1e-3;

//! A longer look has the whole hump. What lies beside the signal is then a neighbour.
constexpr double lopsided_s = 0.8;
constexpr double least_clock_nats = 4.0;
constexpr double least_slower_index = 0.8;
//! At the weakest level at which FSK is read, GMSK needs about this many bits to show its lines.
constexpr std::array coherent_bits{ 1000.0, 500.0 };
//! A wander of this much in one look just smears the square's lines in a look twice as long.
constexpr double wander_cycles = 0.25;
//! The Gaussian filter makes GMSK read as an index of down to 0.46.
constexpr double gmsk_index_reach = 0.06;

struct Test {
    std::array<std::string_view, 2> names;
    std::optional<Fit> (*fit)(const Question&);
};

//! In this order, since a later test can mistake the signal of an earlier one for its own.
constexpr std::array<Test, 4> tests{ { { { "bpsk" }, fit_bpsk },
                                       { { "oqpsk", "gmsk" }, fit_staggered },
                                       { { "fsk" }, fit_fsk },
                                       { { "qpsk" }, fit_qpsk } } };

//! Whether much more lies just beside the signal on one side. It may then be a part of a wider one.
bool is_lopsided(const Look& look, const Fit& fit)
{
    constexpr double aside_widths = 0.57;
    constexpr double band_widths = 0.2;
    constexpr double most_difference = 0.45;
    const double width_hz = fit.signal.bandwidth_hz();
    const auto density = [&](double sign) {
        const Series band = look.sharper(fit.motion + Motion{ 0.0, sign * aside_widths * width_hz },
                                         band_widths * width_hz,
                                         look.duration_s());
        return band.mean_power() * band.step_s;
    };
    const double below = density(-1.0);
    const double above = density(1.0);
    const double scatter = 3.0 * std::sqrt(2.0 / (band_widths * width_hz * look.duration_s()));
    return std::abs(above - below) >
           most_difference * fit.power / width_hz + scatter * std::min(below, above);
}

Finding locate(const SignalModel& signal, const Look& look, const Fit& fit)
{
    const Place& place = look.place();
    const double start_s = (real(place.first) - look.chirp.sample) / signal.sample_rate_hz;
    Fix fix{ place.first, (look.chirp.motion + fit.motion).after(start_s) };
    fix.motion.phase_cycles = wrap_cycles(fix.motion.phase_cycles);
    // Slice 0 of a channel begins half a sample before the fix.
    const double ticks =
        (fit.ticks.middle_s - start_s + 0.5 / signal.sample_rate_hz) * fit.ticks.rate_hz - 0.5;
    fix.measured = Measurement{ look.duration_s(),
                                std::clamp(fit.cn0_hz, 0.1, 1e12),
                                std::sqrt(fit.power),
                                fit.signal.symbol_rate_bd,
                                (ticks - std::floor(ticks)) / fit.ticks.rate_hz,
                                0.0,
                                0.0,
                                fit.signal };
    set_sigmas(fix, signal.as(fit.signal));
    if (fit.frequency_sigma_hz) {
        fix.knows_phase = false;
        fix.frequency_sigma_hz = *fit.frequency_sigma_hz;
        fix.rate_sigma_hz_per_s =
            std::min(2.0 * fix.frequency_sigma_hz / look.duration_s(), look.rate_reach_hz_per_s);
    }
    return { fix,
             place.first + place.count,
             look.has_begun,
             look.has_ended,
             fit.ticks.nats > least_clock_nats,
             fit.certainty,
             fit.rival };
}

std::vector<Line> square_lines(const Look& look)
{
    return sweeping_lines(
        look.shaped.changed([](Complex value) { return value * value; }),
        std::min(square_reach_widths * look.width_hz(), 0.5 / look.samples.step_s),
        2.0 * look.rate_reach_hz_per_s,
        look.flat_hz());
}

//! A phase that wanders smears GMSK's lines in a long look, which then reads as FSK. So shorter
//! looks from the same start are asked too.
std::optional<Finding> as_gmsk(const SignalModel& signal, const Question& question, Finding fsk)
{
    const double rate_bd = fsk.signal().symbol_rate_bd;
    if (std::abs(2.0 * fsk.signal().deviation_hz / rate_bd - 0.5) > gmsk_index_reach) {
        return std::nullopt;
    }
    Place place = question.look.place();
    for (const double bits : coherent_bits) {
        place.count = round_index(bits / rate_bd * signal.sample_rate_hz);
        place.hump.centre_hz =
            fsk.frequency_hz(real(place.first) + 0.5 * real(place.count), signal.sample_rate_hz);
        const std::optional<Look> look =
            place.count < question.look.place().count ? Look::take(place) : std::nullopt;
        const std::optional<Fit> fit =
            look ? fit_staggered({ *look, question.told, square_lines(*look), question.sure_nats })
                 : std::nullopt;
        if (fit && Description{ "gmsk", rate_bd }.allows(fit->signal)) {
            fsk.fix = locate(signal, *look, *fit).fix;
            const double dwell_s = look->duration_s();
            fsk.fix.frequency_sigma_hz += wander_cycles / dwell_s;
            fsk.fix.rate_sigma_hz_per_s += 2.0 * wander_cycles / square(dwell_s);
            return fsk;
        }
    }
    return std::nullopt;
}

} // namespace

double Finding::frequency_hz(double sample, double sample_rate_hz) const
{
    const double seen = std::clamp(sample, real(fix.sample), real(end));
    return fix.motion.frequency_after((seen - real(fix.sample)) / sample_rate_hz);
}

bool lies_under(
    const Description& seen, double power, double offset_hz, double density, double line_power)
{
    const double widths = std::abs(offset_hz) / seen.bandwidth_hz();
    if (widths < 0.6) {
        return true;
    }
    // Steps of phase fall by 6 dB an octave, and steps of frequency by 12 dB.
    const double rate_bd = seen.symbol_rate_bd;
    const bool is_stepped =
        seen.pulse != nullptr && seen.pulse->family() == Pulse::Family::rectangular;
    const double beyond_hz = std::abs(offset_hz) - seen.deviation_hz;
    const double share = is_stepped
                             ? square(rate_bd / (pi * offset_hz))
                             : square(seen.deviation_hz * rate_bd / (pi * offset_hz * beyond_hz));
    const double most = power * (sidelobe_margin * share + skirt_share / square(widths));
    return density * rate_bd < most && line_power < most;
}

Identifier::Identifier(const SignalModel& signal, const Look& look, double false_alarm_probability)
    : d_signal(signal),
      d_look(look),
      d_sure_nats(line_share * std::max(-std::log(false_alarm_probability), 10.0)),
      d_square_lines(square_lines(look))
{
}

std::optional<Finding> Identifier::identify(const Description& told) const
{
    const Question question{ d_look, told, d_square_lines, d_sure_nats };
    for (const Test& test : tests) {
        const bool is_asked =
            told.modulation.empty() ||
            std::find(test.names.begin(), test.names.end(), told.modulation) != test.names.end();
        if (std::optional<Fit> fit = is_asked ? test.fit(question) : std::nullopt) {
            // FSK of index n / 2 is MSK of n times its rate, and much like BPSK if n is 2.
            const bool may_be_fsk = told.modulation.empty() &&
                                    (test.fit == fit_staggered || test.fit == fit_bpsk) &&
                                    fit->certainty != Certainty::sidebands;
            const auto slower = may_be_fsk ? fit_fsk(question) : std::nullopt;
            if (slower && slower->signal.deviation_hz >
                              least_slower_index * 0.5 * slower->signal.symbol_rate_bd) {
                fit = slower;
            }
            if (fit->certainty == Certainty::named && told.symbol_rate_bd == 0.0 &&
                d_look.duration_s() < lopsided_s && is_lopsided(d_look, *fit)) {
                fit->certainty = Certainty::doubtful;
            }
            const double rate_bd = fit->signal.symbol_rate_bd;
            // One part of a pair has its own look, which suits it better.
            const bool is_part =
                d_look.place().hump.is_pair && fit->signal.bandwidth_hz() < 0.5 * d_look.width_hz();
            const bool can_follow =
                !is_part && rate_bd >= 4.0 && rate_bd <= 0.5 * d_signal.sample_rate_hz &&
                std::isfinite(fit->cn0_hz + fit->power + fit->motion.frequency_hz);
            if (!can_follow) {
                return std::nullopt;
            }
            const Finding found = locate(d_signal, d_look, *fit);
            return test.fit == fit_fsk && told.modulation.empty()
                       ? as_gmsk(d_signal, question, found).value_or(found)
                       : found;
        }
    }
    return std::nullopt;
}

} // namespace gr::farlock::core
