// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/stream_clock.h"

#include <gnuradio/farlock/gps_settings.h>
#include <gnuradio/farlock/settings.h>

namespace gr::farlock {

//! A search keeps its place on the sky when the radio is retuned, as far as the band allows.
inline search_settings follow_tuning(search_settings search, const core::Stretch& stretch)
{
    const double edge_hz = 0.5 * stretch.sample_rate_hz;
    search.center_hz = search.span_hz == 0.0
                           ? 0.0
                           : std::clamp(search.center_hz - stretch.tuning_hz, -edge_hz, edge_hz);
    search.span_hz = std::min(search.span_hz, stretch.sample_rate_hz);
    std::vector<double> inside_hz;
    for (const double spur_hz : search.spurs_hz) {
        if (std::abs(spur_hz - stretch.tuning_hz) <= edge_hz) {
            inside_hz.push_back(spur_hz - stretch.tuning_hz);
        }
    }
    search.spurs_hz = inside_hz;
    return search;
}

inline gps_settings follow_tuning(gps_settings signal, const core::Stretch& stretch)
{
    signal.sample_rate_hz = stretch.sample_rate_hz;
    signal.if_hz = std::clamp(signal.if_hz - stretch.tuning_hz, -1.5e9, 1.5e9);
    return signal;
}

} // namespace gr::farlock
