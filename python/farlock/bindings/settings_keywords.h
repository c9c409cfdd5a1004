// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "keywords.h"
#include <gnuradio/farlock/doppler_remover.h>
#include <gnuradio/farlock/filter_settings.h>
#include <gnuradio/farlock/settings.h>
#include <gnuradio/farlock/source_settings.h>
#include <boost/preprocessor/seq/for_each.hpp>
#include <boost/preprocessor/stringize.hpp>
#include <boost/preprocessor/variadic/to_seq.hpp>

// A macro, so that a keyword cannot differ from the member that it sets.
#define FARLOCK_KEYWORD(unused, data, member) visit(BOOST_PP_STRINGIZE(member), settings.member);
#define FARLOCK_KEYWORDS(Settings, ...)                                                      \
    template <>                                                                              \
    struct Keywords<Settings> {                                                              \
        template <class Visitor>                                                             \
        static void list(Settings& settings,                                                 \
                         Visitor visit) /* NOLINT(bugprone-macro-parentheses) */             \
        {                                                                                    \
            BOOST_PP_SEQ_FOR_EACH(FARLOCK_KEYWORD, _, BOOST_PP_VARIADIC_TO_SEQ(__VA_ARGS__)) \
        }                                                                                    \
    }

namespace gr::farlock::bindings {

FARLOCK_KEYWORDS(signal_settings,
                 sample_rate_hz,
                 modulation,
                 symbol_rate_bd,
                 max_rate_hz_per_s,
                 max_jerk_hz_per_s2,
                 keep_dc,
                 live,
                 subcarrier_hz,
                 deviation_hz);
//! The default of 100 Bd is BPSK's. With any other modulation, a rate that is not given is found.
template <>
inline void imply<signal_settings>(py::dict& keywords)
{
    const py::object modulation = keywords.attr("get")("modulation", "bpsk");
    if (!modulation.equal(py::str("bpsk"))) {
        keywords.attr("setdefault")("symbol_rate_bd", 0.0);
    }
}
FARLOCK_KEYWORDS(
    search_settings, center_hz, span_hz, false_alarm_probability, max_dwell_s, spurs_hz);
FARLOCK_KEYWORDS(
    start_settings, start_frequency_hz, start_rate_hz_per_s, start_uncertainty_hz, pull_in);
FARLOCK_KEYWORDS(output_settings, interval_s, smooth);
FARLOCK_KEYWORDS(grid_settings, coherent);
FARLOCK_KEYWORDS(prediction_settings, sample_rate_hz, frequency_table, keep_dc);
FARLOCK_KEYWORDS(filter_choice, tracker);
FARLOCK_KEYWORDS(pll_settings, bandwidth_hz, fll_bandwidth_hz);
FARLOCK_KEYWORDS(kalman_settings,
                 mode,
                 bandwidth_hz,
                 epoch_s,
                 measurement_variance_scale,
                 forgetting_factor,
                 weight_base,
                 innovation_weight);
FARLOCK_KEYWORDS(ukf_settings, variant, bandwidth_hz, lag_s, fixed_bandwidth);
template <>
inline void imply<ukf_settings>(py::dict& keywords)
{
    keywords.attr("setdefault")("fixed_bandwidth", keywords.contains("bandwidth_hz"));
}
FARLOCK_KEYWORDS(discriminator_settings, lag_s);
FARLOCK_KEYWORDS(estimator_settings, variant, max_jerk_hz_per_s2);
FARLOCK_KEYWORDS(ekf_settings,
                 amplitude_method,
                 amplitude,
                 fading_factor,
                 acceleration_density_hz2_per_s,
                 epoch_s,
                 rate_aid);
FARLOCK_KEYWORDS(ellipsoid_settings, criterion, phase_bound_deg, epoch_s);
FARLOCK_KEYWORDS(
    trajectory_settings, frequency_hz, rate_hz_per_s, phase_cycles, jerk_segments, frequency_table);
FARLOCK_KEYWORDS(source_settings,
                 sample_rate_hz,
                 modulation,
                 symbol_rate_bd,
                 subcarrier_hz,
                 modulation_index_rad,
                 cn0_dbhz,
                 amplitude,
                 phase_walk_rad2_per_s,
                 phase_jitter_rad,
                 outliers_per_s,
                 outlier_db,
                 fades,
                 duration_s,
                 seed,
                 roll_off,
                 pattern,
                 bursts,
                 spurs,
                 impulses_per_s,
                 impulse_s,
                 impulse_db,
                 gains,
                 subcarrier_shape,
                 deviation_hz,
                 gaussian_bt,
                 words_per_minute,
                 preamble_s);

} // namespace gr::farlock::bindings
