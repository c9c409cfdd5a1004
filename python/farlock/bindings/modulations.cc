// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/signal/modulations.h"

#include "parts.h"

namespace gr::farlock::bindings {

void bind_modulations(pybind11::module& module)
{
    constexpr double any_sample_rate_hz = 1e6;
    pybind11::dict table;
    for (const std::string& name : core::modulation_names()) {
        const auto modulation = core::make_modulation({ any_sample_rate_hz, name });
        pybind11::dict row;
        row["has_symbols"] = modulation->timing().symbol_rate_bd > 0.0;
        row["ambiguity_cycles"] = 1.0 / modulation->harmonic();
        table[name.c_str()] = row;
    }
    module.attr("MODULATIONS") = table;
}

} // namespace gr::farlock::bindings
