// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/band_cut.h"
#include "core/signal/fix.h"

/*
 * A craft has Doppler, and the station's own lines have none. So a bare line that stands still in
 * the radio's frame is presumed to be a spur. With its rate r known to s, a line
 *
 *     moves if |r| - 4 s > 0.1 Hz/s, and stands still if |r| + 2 s < 0.1 Hz/s.
 */

namespace gr::farlock::core {

//! Whether the fix leaves open that it stands still.
bool may_be_still(const Fix& fix);

struct Stillness {
    enum class Kind {
        moves,
        incoherent, //!< it fades, stops or wanders, and no one chirp holds it
        unsure,     //!< a longer look must decide
        still,
    };
    Kind kind = Kind::moves;
    double frequency_hz = 0.0;
    double rate_hz_per_s = 0.0;

    bool may_stand() const { return kind == Kind::unsure || kind == Kind::still; }
    //! The best guess, when no longer look will come.
    bool seems_to_stand() const;
};

//! Of the fix's line, until `end`. The subbands have its amplitude times `gain`.
Stillness judge_stillness(
    const Subbands& subbands, double sample_rate_hz, const Fix& fix, double gain, Index end);

} // namespace gr::farlock::core
