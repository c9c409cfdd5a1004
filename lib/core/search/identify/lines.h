// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/series.h"

namespace gr::farlock::core {

//! A steady or sweeping line in a series.
struct Line {
    Motion motion;      //!< at time 0
    double power = 0.0; //!< of the series' mean, with the motion removed
    //! Minus the logarithm of the number of such lines that noise gives in the whole search.
    double nats = 0.0;
    //! The same for a search of this one place.
    double own_nats = 0.0;
};

// The floor of a series must be about flat over `flat_hz` each side of any line.

//! The clearest steady lines between two frequencies, the clearest first.
std::vector<Line>
steady_lines(const Series& series, double low_hz, double high_hz, double flat_hz, std::size_t most);

//! The same within +-`reach_hz`, at any rate within +-`reach_hz_per_s`. Time 0 must be the middle.
std::vector<Line>
sweeping_lines(const Series& series, double reach_hz, double reach_hz_per_s, double flat_hz);

} // namespace gr::farlock::core
