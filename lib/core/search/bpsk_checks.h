// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/search/chirp_fit.h"
#include "core/signal/fix.h"

// Squaring makes a line of BPSK, but also of a spur and of BPSK's sidelobes. These functions tell
// them apart. Each takes baseband with the supposed carrier removed.

namespace gr::farlock::core {

//! The mean over a sliding symbol.
Series matched_filter(const Series& baseband, double symbol_rate_bd);

//! Means of groups of values, at `rate_hz` or a little more.
Series decimate(const Series& series, double rate_hz);

bool is_unmodulated(const Series& baseband, double symbol_rate_bd);
bool is_sidelobe(const Series& baseband, double symbol_rate_bd);

//! Fills in the symbol timing, the amplitude and C/N0.
void measure_symbols(const Series& baseband, double symbol_rate_bd, Measurement& measured);

} // namespace gr::farlock::core
