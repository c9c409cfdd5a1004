// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/signal/modulations.h"

#include "core/dsp/check.h"

namespace gr::farlock::core {
namespace {

struct Row {
    const char* name;
    std::shared_ptr<const Modulation> (*make)(const signal_settings&);
};

constexpr std::array table{
    Row{ "carrier", make_carrier },
    Row{ "bpsk", make_bpsk },
};

} // namespace

std::vector<std::string> modulation_names()
{
    std::vector<std::string> names(table.size());
    std::transform(table.begin(), table.end(), names.begin(), [](Row row) { return row.name; });
    return names;
}

std::shared_ptr<const Modulation> make_modulation(const signal_settings& settings)
{
    return table[one_of("modulation", settings.modulation, modulation_names())].make(settings);
}

} // namespace gr::farlock::core
