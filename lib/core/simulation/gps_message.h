// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"

#include <vector>

namespace gr::farlock::core {

//! The bits of GPS subframe `number` of the week, with random words after the hand-over word.
std::vector<std::uint8_t> simulated_subframe(std::uint64_t seed, int prn, Index number);

} // namespace gr::farlock::core
