// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"

#include <array>
#include <gnuradio/farlock/gps_settings.h>

// The L1 C/A signal of IS-GPS-200.
namespace gr::farlock::core::gps {

constexpr int prn_count = 32;
constexpr Index code_chips = 1023;
constexpr double chip_rate_hz = 1.023e6;
constexpr double period_s = 1e-3;
constexpr Index periods_per_bit = 20;
constexpr double cycles_per_chip = 1540.0;
constexpr double l1_hz = chip_rate_hz * cycles_per_chip;

//! +1 for a chip 0, and -1 for a chip 1.
using Code = std::array<float, code_chips>;

Code ca_code(int prn);
int checked_prn(int prn);
gps_settings checked(const gps_settings& signal);

//! A chip count as a place in the code, from 0 up to its length.
inline double wrap_chips(double chips)
{
    return chips - std::floor(chips / code_chips) * code_chips;
}

} // namespace gr::farlock::core::gps
