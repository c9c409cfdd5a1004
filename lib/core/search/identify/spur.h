// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/search/identify/look.h"

namespace gr::farlock::core {

//! A steady line within a hump may be a spur, which would spoil every test of the hump. This is the
//! strongest, if it has a good part of the look's power and no equal, as FSK's lines have.
std::optional<SteadyLine> find_lone_line(const Look& look);

} // namespace gr::farlock::core
