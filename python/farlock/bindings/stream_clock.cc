// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/stream_clock.h"

#include "blocks/upstream.h"
#include "core/dsp/check.h"
#include "parts.h"

#include <algorithm>
#include <pybind11/stl.h>

namespace gr::farlock::bindings {
namespace {

namespace py = pybind11;

// Beyond any date, and small enough that the difference of two fits an Index.
constexpr double farthest_time_s = 1e18;

using Clock = core::StreamClock;
using Time = std::pair<double, double>;

Clock::Change apply(Clock& clock,
                    core::Index offset,
                    const std::optional<Time>& time,
                    std::optional<double> sample_rate_hz,
                    std::optional<double> elapsed_s,
                    bool resampled)
{
    Clock::News news{ std::nullopt, sample_rate_hz, std::nullopt, elapsed_s, resampled };
    if (time) {
        news.time = core::Instant{}
                        .after(std::clamp(time->first, -farthest_time_s, farthest_time_s))
                        .after(time->second);
    }
    return clock.apply(offset, news);
}

} // namespace

void bind_stream_clock(py::module& module)
{
    py::class_<Clock::Change>(module, "ClockChange")
        .def_readonly("gap_s", &Clock::Change::gap_s)
        .def_readonly("rate_changed", &Clock::Change::rate_changed)
        .def_readonly("clock_set", &Clock::Change::clock_set)
        .def_readonly("warning", &Clock::Change::warning);
    py::class_<Clock>(
        module, "StreamClock", "Keeps a stream's time and rate from its tags, as the blocks do.")
        .def(py::init([](double sample_rate_hz) {
                 return Clock(core::in_range("sample_rate_hz", sample_rate_hz, 1e-6, 1e12));
             }),
             py::arg("sample_rate_hz"))
        .def("apply",
             &apply,
             py::arg("offset"),
             py::arg("time"),
             py::arg("sample_rate_hz"),
             py::arg("elapsed_s"),
             py::arg("resampled"),
             "Takes what the tags of the sample at `offset` say. `time` is whole and fraction.")
        .def("time_s", &Clock::time_s, py::arg("offset"))
        .def_property_readonly("sample_rate_hz", [](const Clock& clock) {
            return clock.stretch_at(0).sample_rate_hz;
        });
    module.def(
        "is_resampled",
        [](const basic_block_sptr& block, int port) {
            return is_resampled(dynamic_cast<const gr::block&>(*block), port);
        },
        py::arg("block"),
        py::arg("port"),
        "Whether the blocks before this input of a running block change the sample rate.");
}

} // namespace gr::farlock::bindings
