// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/search/identify/look.h"

namespace gr::farlock::core {

//! A steady line within a hump. It may be a spur, which would spoil every test of the hump.
struct SteadyLine {
    Chirp tone;
    double amplitude = 0.0;
};

//! The strongest one, if it has a good part of the look's power and no equal, as FSK's lines have.
std::optional<SteadyLine> find_lone_line(const Look& look);

//! The same samples, less the line.
SampleView without_line(SampleView view, const SteadyLine& line);

} // namespace gr::farlock::core
