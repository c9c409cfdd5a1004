// SPDX-License-Identifier: GPL-3.0-or-later
#include "parts.h"
#include "settings_keywords.h"
#include <gnuradio/farlock/acquisition.h>
#include <gnuradio/farlock/cross_product_discriminator.h>
#include <gnuradio/farlock/ekf_tracker.h>
#include <gnuradio/farlock/ellipsoid_tracker.h>
#include <gnuradio/farlock/grid_tracker.h>
#include <gnuradio/farlock/kalman_tracker.h>
#include <gnuradio/farlock/pll_tracker.h>
#include <gnuradio/farlock/receiver.h>
#include <gnuradio/farlock/signal_source.h>
#include <gnuradio/farlock/ukf_frequency_estimator.h>
#include <gnuradio/farlock/ukf_tracker.h>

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
    bind_block<kalman_tracker, tracker>(module,
                                        "kalman_tracker",
                                        "A fixed or adaptive Kalman filter on the phase.",
                                        &kalman_tracker::make);
    bind_block<pll_tracker, tracker>(
        module, "pll_tracker", "A third-order PLL, assisted by an FLL.", &pll_tracker::make);
    bind_block<grid_tracker, tracker>(
        module, "grid_tracker", "A many-hypothesis frequency tracker.", &grid_tracker::make);
    bind_block<ukf_tracker, tracker>(
        module, "ukf_tracker", "A frequency loop of cross products and a UKF.", &ukf_tracker::make);
    bind_block<ekf_tracker, tracker>(module,
                                     "ekf_tracker",
                                     "An EKF on I and Q that estimates the amplitude.",
                                     &ekf_tracker::make);
    bind_block<ellipsoid_tracker, tracker>(module,
                                           "ellipsoid_tracker",
                                           "A set-membership filter with guaranteed intervals.",
                                           &ellipsoid_tracker::make);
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
    bind_filters(module);
    bind_gps(module);
    bind_loop_source(module);
    bind_stream_clock(module);
    bind_array(module);
}
