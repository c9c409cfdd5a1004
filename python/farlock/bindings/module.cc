// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/tracker_table.h"
#include "parts.h"
#include "settings_keywords.h"
#include <gnuradio/farlock/acquisition.h>
#include <gnuradio/farlock/cross_product_discriminator.h>
#include <gnuradio/farlock/receiver.h>
#include <gnuradio/farlock/signal_source.h>
#include <gnuradio/farlock/trackers.h>
#include <gnuradio/farlock/ukf_frequency_estimator.h>

using namespace gr::farlock;
using namespace gr::farlock::bindings;

PYBIND11_MODULE(farlock_python, module)
{
    py::module::import("gnuradio.gr");
    module.attr("RECORD_SIZE") = sizeof(track_record);

    bind_block<signal_source, gr::block, gr::basic_block>(
        module,
        "signal_source",
        "A moving carrier in calibrated noise, and its truth.",
        &signal_source::make);
    bind_block<acquisition, gr::block, gr::basic_block>(
        module,
        "acquisition",
        "Searches over frequency and rate, and hands over by tag.",
        &acquisition::make)
        .def("set_center_hz", &acquisition::set_center_hz, py::arg("value"))
        .def("set_span_hz", &acquisition::set_span_hz, py::arg("value"))
        .def("set_max_rate_hz_per_s", &acquisition::set_max_rate_hz_per_s, py::arg("value"));

    py::class_<tracker, gr::block, gr::basic_block, std::shared_ptr<tracker>>(
        module, "tracker", "The base of every tracker and of the receiver.")
        .def("set_max_rate_hz_per_s", &tracker::set_max_rate_hz_per_s, py::arg("value"))
        .def("set_max_jerk_hz_per_s2", &tracker::set_max_jerk_hz_per_s2, py::arg("value"));
    bind_block<receiver, tracker>(
        module, "receiver", "Searches, tracks, and searches again by itself.", &receiver::make)
        .def("set_center_hz", &receiver::set_center_hz, py::arg("value"))
        .def("set_span_hz", &receiver::set_span_hz, py::arg("value"))
        .def("set_tracker", &receiver::set_tracker, py::arg("name"))
        .def_static("tracker_names", &receiver::tracker_names);

#define FARLOCK_BIND_TRACKER(name, Filter, summary) \
    bind_block<name##_tracker, tracker>(module, #name "_tracker", summary, &name##_tracker::make);
    FARLOCK_TRACKERS(FARLOCK_BIND_TRACKER, FARLOCK_SKIP_ROW)

    bind_block<cross_product_discriminator, gr::block, gr::basic_block>(
        module,
        "cross_product_discriminator",
        "Dot and cross products of successive sums.",
        &cross_product_discriminator::make);
    bind_block<ukf_frequency_estimator, gr::block, gr::basic_block>(
        module,
        "ukf_frequency_estimator",
        "Track records from cross products.",
        &ukf_frequency_estimator::make);
    bind_block<doppler_remover, gr::sync_block, gr::block, gr::basic_block>(
        module, "doppler_remover", "Removes a known Doppler curve.", &doppler_remover::make);
    bind_bank(module);
    bind_filters(module);
    bind_modulations(module);
    bind_hindsight(module);
    bind_gps(module);
    bind_streams(module);
    bind_taps(module);
    bind_stream_clock(module);
    bind_array(module);
}
