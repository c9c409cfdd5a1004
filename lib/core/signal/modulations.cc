// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/signal/modulations.h"

#include "core/dsp/check.h"

namespace gr::farlock::core {
namespace {

// The name and the factory; then whether it has symbols, a deviation and sidebands.
constexpr std::array table{
    ModulationKind{ "carrier", make_carrier },
    ModulationKind{ "bpsk", make_bpsk, true },
    ModulationKind{ "cw", make_cw },
    ModulationKind{ "pm", make_carrier, false, false, true },
    ModulationKind{ "qpsk", make_qpsk, true },
    ModulationKind{ "oqpsk", make_oqpsk, true },
    ModulationKind{ "gmsk", make_gmsk, true, true, false, 2.0 },
    ModulationKind{ "fsk", make_fsk, true, true },
};

} // namespace

std::vector<std::string> modulation_names()
{
    std::vector<std::string> names(table.size());
    std::transform(table.begin(), table.end(), names.begin(), [](const ModulationKind& kind) {
        return kind.name;
    });
    return names;
}

const ModulationKind& modulation_kind(const std::string& name)
{
    return table[one_of("modulation", name, modulation_names())];
}

double checked_symbol_rate_bd(double sample_rate_hz, const Description& signal)
{
    return in_range("symbol_rate_bd", signal.symbol_rate_bd, 4.0, sample_rate_hz / 2.0);
}

} // namespace gr::farlock::core
