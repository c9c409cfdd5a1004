// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/stillness.h"

#include "core/dsp/chirp_fit.h"

namespace gr::farlock::core {
namespace {

//! A crystal that drifts by 1 ppm in an hour gives this at 400 MHz. The Earth's turning gives a
//! craft in deep space up to 0.25 Hz/s at S band, and 1 Hz/s at X band.
constexpr double still_rate_hz_per_s = 0.1;
constexpr double moving_sigmas = 4.0;
constexpr double still_sigmas = 2.0;
//! However strong a line is, its rate times the dwell squared is known no better. A fix may hold
//! the line's onset, and a longer look its fades and its neighbours.
constexpr double least_fix_sigma_cycles = 1.0;
constexpr double least_look_sigma_cycles = 0.05;
//! A fix may begin this share of its dwell before its line does.
constexpr double early_share = 0.25;
//! Of the fix's power. Morse is on for under two thirds of the time, and so keeps under 4/9.
constexpr double least_coherent_share = 0.5;
//! Of the line's amplitude, in each quarter of the look. Less is a gap, and not a step of gain.
constexpr double least_quarter_share = 0.5;
//! The floor is measured this far each side. A cut is flat over 60 % of its rate.
constexpr double floor_reach_hz = 100.0;
constexpr double cut_rate_hz = 4.0 * floor_reach_hz;
constexpr Index fewest_still_values = 16;

double fastest_rate_hz_per_s(const Fix& fix)
{
    const bool is_line = fix.measured && fix.measured->seen.symbol_rate_bd == 0.0;
    const double least = is_line ? least_fix_sigma_cycles / square(fix.measured->dwell_s) : 0.0;
    return still_rate_hz_per_s + moving_sigmas * std::max(fix.rate_sigma_hz_per_s, least);
}

bool is_unbroken(const Series& line)
{
    const Index count = length(line.values) / 4;
    const double least = least_quarter_share * line.mean().real();
    for (Index quarter = 0; quarter < 4; ++quarter) {
        if (line.part(quarter * count, count).mean().real() < least) {
            return false;
        }
    }
    return true;
}

} // namespace

bool may_be_still(const Fix& fix)
{
    return std::abs(fix.motion.rate_hz_per_s) < fastest_rate_hz_per_s(fix);
}

bool Stillness::seems_to_stand() const
{
    return may_stand() && std::abs(rate_hz_per_s) < still_rate_hz_per_s;
}

Stillness judge_stillness(
    const Subbands& subbands, double sample_rate_hz, const Fix& fix, double gain, Index end)
{
    if (!may_be_still(fix)) {
        return {};
    }
    const Measurement& measured = *fix.measured;
    const Index first =
        std::min(fix.sample + round_index(early_share * measured.dwell_s * sample_rate_hz), end);
    const double middle_hz = fix.motion.frequency_after(0.5 * measured.dwell_s);
    const Series band =
        cut_band(subbands,
                 { sample_rate_hz, 0.5 * real(first + end - 1), { 0.0, middle_hz } },
                 first,
                 end - first,
                 cut_rate_hz);
    if (length(band.values) < fewest_still_values) {
        return { Stillness::Kind::incoherent };
    }
    const double flat_hz = 0.3 / band.step_s;
    const double half_s = 0.5 * band.duration_s();
    // A stronger craft may cross the line, so the rate 0 has the first try.
    for (const double reach_hz_per_s :
         { 0.0, std::min(2.0 * fastest_rate_hz_per_s(fix), 0.5 * flat_hz / half_s) }) {
        const double reach_hz = std::min(1.0 / measured.dwell_s + reach_hz_per_s * half_s, flat_hz);
        const Motion motion =
            polish_chirp(band, strongest_chirp(band, reach_hz, reach_hz_per_s).motion);
        const Series line = band.without(motion);
        const LineLevel level = measure_line(line, floor_reach_hz);
        if (level.power < least_coherent_share * square(gain * measured.amplitude) ||
            !is_unbroken(line)) {
            continue;
        }
        // The Cramer-Rao bound, as in set_sigmas().
        const double sigma_cycles = std::sqrt(360.0 * level.likely_floor / level.power) / two_pi;
        const double sigma =
            std::max(sigma_cycles, least_look_sigma_cycles) / square(band.duration_s());
        const double rate = std::abs(motion.rate_hz_per_s);
        if (rate - moving_sigmas * sigma > still_rate_hz_per_s) {
            return {};
        }
        return { rate + still_sigmas * sigma < still_rate_hz_per_s ? Stillness::Kind::still
                                                                   : Stillness::Kind::unsure,
                 middle_hz + motion.frequency_hz,
                 motion.rate_hz_per_s };
    }
    return { Stillness::Kind::incoherent };
}

} // namespace gr::farlock::core
