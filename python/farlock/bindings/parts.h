// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pybind11/pybind11.h>

// The module is bound in several files, so that a change rebuilds little.

namespace gr::farlock::bindings {

void bind_filters(pybind11::module& module);
void bind_bank(pybind11::module& module);
void bind_array(pybind11::module& module);
void bind_taps(pybind11::module& module);
void bind_streams(pybind11::module& module);
void bind_modulations(pybind11::module& module);
void bind_hindsight(pybind11::module& module);
void bind_gps(pybind11::module& module);
void bind_stream_clock(pybind11::module& module);

} // namespace gr::farlock::bindings
