// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/stream_clock.h"

#include "core/dsp/check.h"
#include "parts.h"

#include <algorithm>

namespace gr::farlock::bindings {
namespace {

namespace py = pybind11;

// Beyond any date, and small enough that the difference of two fits an Index.
constexpr double farthest_time_s = 1e18;

double gap_s(core::StreamClock& clock, core::Index offset, double whole_s, double fraction_s)
{
    core::StreamClock::News news;
    news.time = core::Instant{}
                    .after(std::clamp(whole_s, -farthest_time_s, farthest_time_s))
                    .after(fraction_s);
    return clock.apply(offset, news).gap_s;
}

} // namespace

void bind_stream_clock(py::module& module)
{
    py::class_<core::StreamClock>(
        module,
        "StreamClock",
        "Finds the gaps in a stream from its rx_time tags, as the blocks do.")
        .def(py::init([](double sample_rate_hz) {
                 return core::StreamClock(
                     core::in_range("sample_rate_hz", sample_rate_hz, 1e-6, 1e12));
             }),
             py::arg("sample_rate_hz"))
        .def("gap_s",
             &gap_s,
             py::arg("offset"),
             py::arg("whole_s"),
             py::arg("fraction_s"),
             "Takes the time of the sample at `offset`, and tells how much is missing before it.");
}

} // namespace gr::farlock::bindings
