// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/signal/modulation.h"

namespace gr::farlock::core {

using SharedModulation = std::shared_ptr<const Modulation>;

//! A row of the table of modulations.
struct ModulationKind {
    const char* name;
    SharedModulation (*make)(double sample_rate_hz, const Description& signal);
    bool has_symbols = false; //!< in the carrier's own prompts, so it needs their rate
    bool has_deviation = false;
    bool has_sidebands = false;  //!< with a subcarrier or data beside a residual carrier
    double symbols_a_tick = 1.0; //!< of its clock
};

std::vector<std::string> modulation_names();
//! Throws std::invalid_argument for an unknown name.
const ModulationKind& modulation_kind(const std::string& name);

inline double symbols_a_tick(const Description& signal)
{
    return signal.modulation.empty() ? 1.0 : modulation_kind(signal.modulation).symbols_a_tick;
}

//! Throws std::invalid_argument unless a symbol has two samples or more.
double checked_symbol_rate_bd(double sample_rate_hz, const Description& signal);

// Each has a row in the table of modulations.cc. They throw for a signal that cannot be.
SharedModulation make_carrier(double sample_rate_hz, const Description& signal);
SharedModulation make_cw(double sample_rate_hz, const Description& signal);
SharedModulation make_bpsk(double sample_rate_hz, const Description& signal);
SharedModulation make_qpsk(double sample_rate_hz, const Description& signal);
SharedModulation make_oqpsk(double sample_rate_hz, const Description& signal);
SharedModulation make_gmsk(double sample_rate_hz, const Description& signal);
SharedModulation make_fsk(double sample_rate_hz, const Description& signal);

//! BPSK whose symbols the caller can cut into shorter prompts, as it can a GPS bit.
SharedModulation
make_divisible_bpsk(double sample_rate_hz, const Description& signal, double fastest_prompts_hz);

} // namespace gr::farlock::core
