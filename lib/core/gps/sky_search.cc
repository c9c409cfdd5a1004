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

Sighting to_sighting(const gps_settings& signal, const Baseband& baseband, Index first, Fit fit)
{
    Sighting sighting{ fit.place.prn, { first, fit.place.doppler }, 0.0, std::move(fit.profile) };
    // The Cramer-Rao bounds at the start of a parabola of length T, whose mean phase has the
    // deviation s: sqrt(192) s / T for the frequency, and sqrt(720) s / T^2 for the rate.
    const double mean_cycles = 1.0 / (two_pi * std::sqrt(2.0 * fit.cn0_hz * fit.dwell_s));
    sighting.carrier.frequency_sigma_hz = std::sqrt(192.0) * mean_cycles / fit.dwell_s;
    sighting.carrier.rate_sigma_hz_per_s =
        std::min(std::sqrt(720.0) * mean_cycles / square(fit.dwell_s), signal.max_rate_hz_per_s);
    sighting.carrier.measured =
        Measurement{ fit.dwell_s, fit.cn0_hz, fit.amplitude * baseband.scale() };
    const double chips_to_bit =
        fit.place.start_cell * chip_rate_hz / cell_rate_hz + real(fit.bit_period * code_chips);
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
            if (plan.cancel_others && fit->cn0_hz > leaking_cn0_hz) {
                baseband.cancel(fit->place);
            }
            if (const auto wanted = std::find(unfound.begin(), unfound.end(), fit->place.prn);
                wanted != unfound.end()) {
                unfound.erase(wanted);
                sightings.push_back(to_sighting(signal, baseband, first, *fit));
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
