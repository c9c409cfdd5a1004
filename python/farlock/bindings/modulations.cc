// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/signal/signal_model.h"

#include "parts.h"
#include "settings_keywords.h"
#include <gnuradio/farlock/receiver.h>

namespace gr::farlock::bindings {

void bind_modulations(pybind11::module& module)
{
    constexpr double any_sample_rate_hz = 1e6;
    py::dict table;
    for (const std::string& name : core::modulation_names()) {
        const core::ModulationKind& kind = core::modulation_kind(name);
        const core::SignalModel signal({ any_sample_rate_hz, name });
        const core::Timing timing = signal.timing();
        py::dict row;
        row["has_symbols"] = kind.has_symbols;
        row["has_deviation"] = kind.has_deviation;
        row["has_sidebands"] = kind.has_sidebands;
        row["has_phase"] =
            timing.prompts != core::PromptKind::tones && timing.longest_pause_s == 0.0;
        row["ambiguity_cycles"] = 1.0 / signal.harmonic();
        table[name.c_str()] = row;
    }
    module.attr("MODULATIONS") = table;

    module.def(
        "weakest_line",
        [](double duration_s, const py::kwargs& keywords) {
            return call_with<signal_settings, search_settings>(
                keywords, [&](const signal_settings& signal, const search_settings& search) {
                    return receiver::weakest_line(signal, search, duration_s);
                });
        },
        py::arg("duration_s"),
        "The C/N0 in dB-Hz that the search for lines needs, and its longest look; or None.");
}

} // namespace gr::farlock::bindings
