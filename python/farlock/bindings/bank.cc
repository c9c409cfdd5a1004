// SPDX-License-Identifier: GPL-3.0-or-later
#include "parts.h"
#include "settings_keywords.h"
#include <gnuradio/farlock/receiver_bank.h>

namespace gr::farlock::bindings {

FARLOCK_KEYWORDS(bank_settings, max_channels);

void bind_bank(pybind11::module& module)
{
    // Unlike the receiver, it is told nothing by default.
    py::dict optional =
        defaults<signal_settings, search_settings, output_settings, filter_choice, bank_settings>();
    optional.attr("pop")("sample_rate_hz");
    optional["modulation"] = "auto";
    optional["symbol_rate_bd"] = 0.0;
    const std::string doc =
        "Finds every signal in the span, and follows each.\n\nKeywords and their defaults: " +
        std::string(py::repr(optional));
    py::class_<receiver_bank, gr::block, gr::basic_block, std::shared_ptr<receiver_bank>>(
        module, "receiver_bank", doc.c_str())
        .def(py::init([](double sample_rate_hz, const py::kwargs& keywords) {
                 keywords["sample_rate_hz"] = sample_rate_hz;
                 keywords.attr("setdefault")("modulation", "auto");
                 keywords.attr("setdefault")("symbol_rate_bd", 0.0);
                 return call_with<signal_settings,
                                  search_settings,
                                  output_settings,
                                  filter_choice,
                                  bank_settings>(keywords, &receiver_bank::make);
             }),
             py::arg("sample_rate_hz"))
        .def(
            "naming_work",
            &receiver_bank::naming_work,
            "The values that naming has gone through so far. A budget bounds them for each second.")
        .attr("defaults") = optional;
}

} // namespace gr::farlock::bindings
