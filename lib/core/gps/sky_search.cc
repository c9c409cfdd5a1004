// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/gps/sky_search.h"

#include "core/gps/fine_fit.h"

#include <numeric>

namespace gr::farlock::core::gps {

namespace {

// A first look, at every PRN, finds the satellites that are strong enough to leak. Longer ones
// would see weaker satellites, and cost time for all 32.
constexpr Index glance_periods = 15;
constexpr Index strong_fit_periods = 100;
//! A fit over the whole dwell is preferred if it keeps this share of the amplitude, or -0.6 dB.
constexpr double unbent_amplitude_share = 0.93;
//! Weaker satellites leak less than the search can see.
constexpr double leaking_cn0_hz = 2000.0;

//! The fit starts `skipped` periods after sample `first`.
Sighting to_sighting(
    const gps_settings& signal, const Baseband& baseband, Index first, Index skipped, Fit fit)
{
    const Index skipped_samples = Baseband::samples_needed(signal, skipped);
    const double rounding_s =
        real(skipped_samples) / signal.sample_rate_hz - real(skipped) * period_s;
    Sighting sighting{ fit.place.prn,
                       { first + skipped_samples, fit.place.doppler.after(rounding_s) },
                       0.0,
                       std::move(fit.profile) };
    // The Cramer-Rao bounds at the start of a parabola of length T, whose mean phase has the
    // deviation s: sqrt(192) s / T for the frequency, and sqrt(720) s / T^2 for the rate.
    const double mean_cycles = 1.0 / (two_pi * std::sqrt(2.0 * fit.cn0_hz * fit.dwell_s));
    sighting.carrier.frequency_sigma_hz = std::sqrt(192.0) * mean_cycles / fit.dwell_s;
    sighting.carrier.rate_sigma_hz_per_s =
        std::min(std::sqrt(720.0) * mean_cycles / square(fit.dwell_s), signal.max_rate_hz_per_s);
    sighting.carrier.measured =
        Measurement{ fit.dwell_s, fit.cn0_hz, fit.amplitude * baseband.scale() };
    const double chips_to_bit = fit.place.start_cell * chip_rate_hz / cell_rate_hz +
                                real(fit.bit_period * code_chips) - rounding_s * chip_rate_hz;
    const double bit_chips = real(periods_per_bit * code_chips);
    sighting.bit_phase_chips = std::fmod(2.0 * bit_chips - chips_to_bit, bit_chips);
    return sighting;
}

//! Fits the first `periods`, and then the whole dwell, which tells the rate far better unless a
//! jerk bends its phase.
std::optional<Fit> best_fit(const Baseband& baseband,
                            Index periods,
                            const Place& coarse,
                            double max_rate_hz_per_s,
                            double log_trials)
{
    auto fit = fit_satellite(baseband, periods, coarse, max_rate_hz_per_s, log_trials);
    if (fit && periods < baseband.periods()) {
        auto longer =
            fit_satellite(baseband, baseband.periods(), coarse, max_rate_hz_per_s, log_trials);
        if (longer && longer->amplitude > unbent_amplitude_share * fit->amplitude) {
            return longer;
        }
    }
    return fit;
}

//! A satellite that began within the dwell is fitted anew, and handed over, from where it did.
std::optional<Sighting> sight(const gps_settings& signal,
                              const Baseband& baseband,
                              Index first,
                              const Fit& fit,
                              double log_trials)
{
    const Index skipped = std::min(fit.onset_period, baseband.periods() - fewest_periods);
    if (skipped <= 0) {
        return to_sighting(signal, baseband, first, 0, fit);
    }
    const double middle_s = 0.5 * (real(skipped) * period_s + fit.dwell_s);
    const Place place{ fit.place.prn,
                       fit.place.period_start(skipped) - real(skipped * period_cells),
                       { 0.0, fit.place.doppler.frequency_after(middle_s) } };
    const Baseband rest = baseband.from(skipped);
    const auto later = best_fit(rest,
                                std::min(round_index(fit.dwell_s / period_s), rest.periods()),
                                place,
                                signal.max_rate_hz_per_s,
                                log_trials);
    if (!later) {
        return std::nullopt;
    }
    return to_sighting(signal, rest, first, skipped, *later);
}

} // namespace

std::vector<Sighting>
search_sky(const gps_settings& signal, Baseband& baseband, Index first, const SkyPlan& plan)
{
    const double cells = real(length(plan.wanted) * period_cells) *
                         (1.0 + 2.0 * plan.span.reach_hz / doppler_step_hz);
    const double log_trials = std::log(cells / plan.false_alarm_probability);
    std::vector<int> unfound = plan.wanted;
    std::vector<Sighting> sightings;

    const auto look = [&](std::vector<int> prns, Index search_periods, Index fit_periods) {
        for (const Candidate& candidate : search_codes(baseband, search_periods, prns, plan.span)) {
            const auto open = std::find(prns.begin(), prns.end(), candidate.place.prn);
            auto fit = open == prns.end() ? std::nullopt
                                          : best_fit(baseband,
                                                     fit_periods,
                                                     candidate.place,
                                                     signal.max_rate_hz_per_s,
                                                     log_trials);
            if (!fit) {
                continue;
            }
            prns.erase(open);
            const auto wanted = std::find(unfound.begin(), unfound.end(), fit->place.prn);
            if (auto sighting = wanted == unfound.end()
                                    ? std::nullopt
                                    : sight(signal, baseband, first, *fit, log_trials)) {
                unfound.erase(wanted);
                sightings.push_back(std::move(*sighting));
            }
            if (plan.cancel_others && fit->cn0_hz > leaking_cn0_hz) {
                baseband.cancel(fit->place);
            }
        }
    };

    std::vector<int> all(prn_count);
    std::iota(all.begin(), all.end(), 1);
    look(plan.cancel_others ? all : unfound,
         std::min(glance_periods, baseband.periods()),
         std::min(strong_fit_periods, baseband.periods()));
    if (!unfound.empty()) {
        look(unfound, std::min(plan.periods, baseband.periods()), baseband.periods());
    }
    return sightings;
}

} // namespace gr::farlock::core::gps
