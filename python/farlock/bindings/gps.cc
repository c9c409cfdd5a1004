// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/gps/ca_code.h"
#include "core/simulation/gps_message.h"
#include "parts.h"
#include "settings_keywords.h"

#include <gnuradio/farlock/gps_acquisition.h>
#include <gnuradio/farlock/gps_channel.h>
#include <gnuradio/farlock/gps_source.h>

namespace gr::farlock::bindings {

FARLOCK_KEYWORDS(gps_settings, sample_rate_hz, if_hz, max_rate_hz_per_s, max_jerk_hz_per_s2, live);
FARLOCK_KEYWORDS(gps_search_settings,
                 prns,
                 real_input,
                 max_doppler_hz,
                 max_dwell_s,
                 repeat_s,
                 false_alarm_probability);
FARLOCK_KEYWORDS(gps_channel_settings, prn);
FARLOCK_KEYWORDS(gps_source_settings,
                 sample_rate_hz,
                 if_hz,
                 real_samples,
                 prns,
                 cn0s_dbhz,
                 dopplers_hz,
                 code_phases_chips,
                 motion_shares,
                 duration_s,
                 seed,
                 tones);

void bind_gps(py::module& module)
{
    bind_block<gps_source, gr::block, gr::basic_block>(
        module,
        "gps_source",
        "GPS L1 C/A satellites in noise, and their truth.",
        &gps_source::make);
    bind_block<gps_acquisition, gr::block, gr::basic_block>(
        module,
        "gps_acquisition",
        "Searches for GPS satellites, and hands over by tag.",
        &gps_acquisition::make);
    bind_block<gps_channel, gr::block, gr::basic_block>(
        module,
        "gps_channel",
        "Follows the code, carrier and data of one satellite.",
        &gps_channel::make);
    module.def(
        "ca_code", &core::gps::ca_code, py::arg("prn"), "The 1023 chips: +1 for 0, -1 for 1.");
    module.def("simulated_subframe",
               &core::simulated_subframe,
               py::arg("seed"),
               py::arg("prn"),
               py::arg("number"),
               "The 300 bits that gps_source sends as this subframe of the week.");
}

} // namespace gr::farlock::bindings
