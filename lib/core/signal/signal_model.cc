// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/signal/signal_model.h"

namespace gr::farlock::core {
namespace {

//! The bounds are cut to what the band can show: no carrier crosses it in fewer samples.
constexpr double least_crossing_samples = 200.0;

Description checked_statement(const signal_settings& settings)
{
    std::vector<std::string> names = modulation_names();
    names.emplace_back("auto");
    one_of("modulation", settings.modulation, names);
    const bool is_open = settings.modulation == "auto";
    const ModulationKind any{ "", nullptr, true, true, true };
    const ModulationKind& kind = is_open ? any : modulation_kind(settings.modulation);

    const double edge_hz = 0.5 * settings.sample_rate_hz;
    Description told{ kind.name };
    if ((kind.has_symbols || kind.has_sidebands) && settings.symbol_rate_bd != 0.0) {
        told.symbol_rate_bd = in_range("symbol_rate_bd", settings.symbol_rate_bd, 4.0, edge_hz);
    }
    if (kind.has_sidebands) {
        told.subcarrier_hz =
            zero_or_in_range("subcarrier_hz", settings.subcarrier_hz, 1.0, edge_hz);
    }
    if (kind.has_deviation) {
        told.deviation_hz = zero_or_in_range("deviation_hz", settings.deviation_hz, 1.0, edge_hz);
    }
    return told;
}

//! Any signal of the stated kind, to check a tracker against until the search has found one.
Description stand_in(Description signal, double sample_rate_hz)
{
    if (signal.modulation.empty()) {
        return { "carrier" };
    }
    if (modulation_kind(signal.modulation).has_symbols && signal.symbol_rate_bd == 0.0) {
        signal.symbol_rate_bd = 0.4 * sample_rate_hz;
    }
    return signal;
}

} // namespace

SignalModel::SignalModel(const signal_settings& settings)
    : sample_rate_hz(in_range("sample_rate_hz", settings.sample_rate_hz, 10.0, 1e9)),
      max_rate_hz_per_s(
          std::min(in_range("max_rate_hz_per_s", settings.max_rate_hz_per_s, 0.0, 1e6),
                   square(sample_rate_hz) / least_crossing_samples)),
      max_jerk_hz_per_s2(
          std::min(in_range("max_jerk_hz_per_s2", settings.max_jerk_hz_per_s2, 0.0, 1e7),
                   2.0 * cube(sample_rate_hz) / square(least_crossing_samples))),
      keep_dc(settings.keep_dc),
      described(checked_statement(settings))
{
    const Description signal = stand_in(described, sample_rate_hz);
    modulation = modulation_kind(signal.modulation).make(sample_rate_hz, signal);
}

SignalModel SignalModel::as(const Description& signal) const
{
    SignalModel model = *this;
    if (!signal.modulation.empty()) {
        model.described = signal;
        model.modulation = modulation_kind(signal.modulation).make(sample_rate_hz, signal);
    }
    return model;
}

bool SignalModel::is_bare_line() const
{
    return (described.modulation.empty() || !modulation_kind(described.modulation).has_symbols) &&
           timing().longest_pause_s == 0.0;
}

bool SignalModel::is_complete() const
{
    if (described.modulation.empty()) {
        return false;
    }
    const bool needs_deviation = timing().prompts == PromptKind::tones;
    return (!modulation_kind(described.modulation).has_symbols || described.symbol_rate_bd > 0.0) &&
           (!needs_deviation || described.deviation_hz > 0.0);
}

} // namespace gr::farlock::core
