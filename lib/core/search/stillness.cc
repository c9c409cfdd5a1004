// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/stillness.h"

#include "core/dsp/chirp_fit.h"

namespace gr::farlock::core {
namespace {

//! A crystal that drifts by 1 ppm in an hour gives this at 400 MHz. The Earth's turning gives a
//! craft in deep space up to 0.25 Hz/s at S band, and 1 Hz/s at X band.
constexpr double still_rate_hz_per_s = 0.1;
constexpr double still_sigmas = 4.0;
//! Of the fix's power. Morse is on for under two thirds of the time, and so keeps under 4/9.
constexpr double least_coherent_share = 0.5;
//! The floor is measured this far each side. A cut is flat over 60 % of its rate.
constexpr double floor_reach_hz = 100.0;
constexpr double cut_rate_hz = 4.0 * floor_reach_hz;
constexpr Index fewest_still_values = 16;

bool is_slow(double rate_hz_per_s, double sigma_hz_per_s)
{
    return std::abs(rate_hz_per_s) < still_rate_hz_per_s + still_sigmas * sigma_hz_per_s;
}

} // namespace

bool may_be_still(const Fix& fix)
{
    return is_slow(fix.motion.rate_hz_per_s, fix.rate_sigma_hz_per_s);
}

Stillness judge_stillness(
    const Subbands& subbands, double sample_rate_hz, const Fix& fix, double gain, Index end)
{
    if (!may_be_still(fix)) {
        return {};
    }
    const Measurement& measured = *fix.measured;
    const double middle_hz = fix.motion.frequency_after(0.5 * measured.dwell_s);
    const Series band =
        cut_band(subbands,
                 { sample_rate_hz, 0.5 * real(fix.sample + end - 1), { 0.0, middle_hz } },
                 fix.sample,
                 end - fix.sample,
                 cut_rate_hz);
    if (length(band.values) < fewest_still_values) {
        return { Stillness::Kind::incoherent };
    }
    const double flat_hz = 0.3 / band.step_s;
    const double half_s = 0.5 * band.duration_s();
    const double fastest_hz_per_s =
        std::min(std::abs(fix.motion.rate_hz_per_s) + still_sigmas * fix.rate_sigma_hz_per_s,
                 0.5 * flat_hz / half_s);
    // A stronger craft may cross the line, so the rate 0 has the first try.
    for (const double reach_hz_per_s : { 0.0, fastest_hz_per_s }) {
        const double reach_hz = std::min(1.0 / measured.dwell_s + reach_hz_per_s * half_s, flat_hz);
        const Motion motion =
            polish_chirp(band, strongest_chirp(band, reach_hz, reach_hz_per_s).motion);
        const LineLevel level = measure_line(band.without(motion), floor_reach_hz);
        if (level.power < least_coherent_share * square(gain * measured.amplitude)) {
            continue;
        }
        // The Cramer-Rao bound, as in set_sigmas().
        const double sigma_hz_per_s = std::sqrt(360.0 * level.likely_floor / (level.power + tiny)) /
                                      (two_pi * square(band.duration_s()));
        if (!is_slow(motion.rate_hz_per_s, sigma_hz_per_s)) {
            return {};
        }
        const bool is_sure = 2.0 * sigma_hz_per_s < still_rate_hz_per_s;
        return { is_sure ? Stillness::Kind::still : Stillness::Kind::unsure,
                 middle_hz + motion.frequency_hz };
    }
    return { Stillness::Kind::incoherent };
}

} // namespace gr::farlock::core
