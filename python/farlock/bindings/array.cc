// SPDX-License-Identifier: GPL-3.0-or-later
#include "parts.h"
#include "settings_keywords.h"

#include <gnuradio/farlock/array_combiner.h>
#include <gnuradio/farlock/array_correlator.h>
#include <gnuradio/farlock/array_solution.h>
#include <gnuradio/farlock/array_source.h>
#include <gnuradio/farlock/delay_kalman.h>
#include <gnuradio/farlock/delay_least_squares.h>

namespace gr::farlock::bindings {

FARLOCK_KEYWORDS(array_settings, sample_rate_hz, antennas);
FARLOCK_KEYWORDS(correlator_settings,
                 max_delay_s,
                 interval_s,
                 keep_dc,
                 live,
                 center_hz,
                 span_hz,
                 max_drift_hz,
                 null_interferers);
FARLOCK_KEYWORDS(geometry_settings,
                 positions_m,
                 cable_delays_s,
                 dimensions,
                 common_offset,
                 position_sigma_m,
                 reject_sigmas);
FARLOCK_KEYWORDS(delay_filter_settings, antennas, carrier_hz);
FARLOCK_KEYWORDS(combiner_settings, antennas, null_interferers);
FARLOCK_KEYWORDS(array_source_settings,
                 positions_m,
                 carrier_hz,
                 azimuth_deg,
                 elevation_deg,
                 azimuth_rate_deg_per_s,
                 elevation_rate_deg_per_s,
                 gains_db,
                 noises_db,
                 cable_delays_s,
                 phase_drifts_hz,
                 antenna_walk_rad2_per_s,
                 first_antenna,
                 start_time_s);

void bind_array(py::module& module)
{
    bind_block<array_source, gr::block, gr::basic_block>(
        module,
        "array_source",
        "A far source at each antenna of an array, and the truth.",
        &array_source::make);
    bind_block<array_correlator, gr::block, gr::basic_block>(
        module,
        "array_correlator",
        "Each antenna's delay and phase against the sum of the others.",
        &array_correlator::make);
    bind_block<delay_least_squares, gr::sync_block, gr::block, gr::basic_block>(
        module,
        "delay_least_squares",
        "Fits a plane wave to the delays.",
        &delay_least_squares::make);
    bind_block<delay_kalman, gr::sync_block, gr::block, gr::basic_block>(
        module,
        "delay_kalman",
        "Smooths the delays with the help of the phases.",
        &delay_kalman::make);
    bind_block<array_combiner, gr::block, gr::basic_block>(
        module, "array_combiner", "Aligns, weights and adds the antennas.", &array_combiner::make);
    module.def("solution_size", &solution_size, py::arg("antennas"), "The bytes of one solution.");
    module.attr("MOST_ANTENNAS") = most_antennas;
}

} // namespace gr::farlock::bindings
