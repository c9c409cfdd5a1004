// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/signal/modulation.h"

#include <gnuradio/farlock/settings.h>

namespace gr::farlock::core {

std::vector<std::string> modulation_names();

//! Throws std::invalid_argument for an unknown name, or settings that do not suit it.
std::shared_ptr<const Modulation> make_modulation(const signal_settings& settings);

// Each has a file of its own, and a row in the table of modulations.cc.
std::shared_ptr<const Modulation> make_carrier(const signal_settings& settings);
std::shared_ptr<const Modulation> make_bpsk(const signal_settings& settings);

//! BPSK whose symbols the caller can cut into shorter prompts, as it can a GPS bit.
std::shared_ptr<const Modulation> make_divisible_bpsk(const signal_settings& settings,
                                                      double fastest_prompts_hz);

} // namespace gr::farlock::core
