// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/band_cut.h"
#include "core/signal/fix.h"

/*
 * A craft has Doppler, and the station's own lines have none. So a bare line that stands still in
 * the radio's frame is presumed to be a spur. It stands still if its rate r, which is known to s,
 * has |r| < 0.1 Hz/s + 4 s.
 */

namespace gr::farlock::core {

//! Whether the fix leaves that open.
bool may_be_still(const Fix& fix);

struct Stillness {
    enum class Kind {
        moves,
        incoherent, //!< it fades, stops or wanders, and no one chirp holds it
        unsure,     //!< a longer look may yet show a drift
        still,
    };
    Kind kind = Kind::moves;
    double frequency_hz = 0.0;

    bool stands() const { return kind == Kind::unsure || kind == Kind::still; }
};

//! Of the fix's line, until `end`. The subbands have its amplitude times `gain`.
Stillness judge_stillness(
    const Subbands& subbands, double sample_rate_hz, const Fix& fix, double gain, Index end);

} // namespace gr::farlock::core
