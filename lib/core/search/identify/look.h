// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/band_cut.h"
#include "core/search/identify/humps.h"

#include <optional>

namespace gr::farlock::core {

//! Where a look is taken.
struct Place {
    Subbands subbands;
    double sample_rate_hz = 0.0;
    Index first = 0;
    Index count = 0;
    Hump hump;
    double rate_hz_per_s = 0.0;     //!< at which the hump is known to move
    double max_rate_hz_per_s = 0.0; //!< the bound on the signal's rate
    Complex dc = 0.0;
};

//! A hump cut out of its band, for the time that it is on, and with most of its drift removed.
class Look
{
public:
    //! A look has at most this many values, and takes the latest if the place has more.
    static constexpr double most_values = 1 << 16;
    static constexpr double values_a_width = 3.2;

    //! Nothing, if the hump is too narrow or too short to hold enough symbols.
    static std::optional<Look> take(Place place);

    const Place& place() const { return d_place; }
    double width_hz() const { return d_place.hump.width_hz; }
    //! Over this much each side, the spectrum of a product of the shaped samples is about flat.
    double flat_hz() const { return 0.25 * width_hz(); }
    double duration_s() const { return samples.duration_s(); }
    //! The power through a filter that falls to nothing `reach_hz` each side of `offset_hz`.
    double power_around(double offset_hz, double reach_hz) const;
    //! The offset of the middle of the hump's power.
    double centroid_hz() const;
    //! The first `duration_s` cut out anew, with `motion` removed as well, for finer detail.
    Series sharper(const Motion& motion, double rate_hz, double duration_s) const;

    Chirp chirp;    //!< that has been removed. Time 0 is its sample, the middle of the look.
    Series samples; //!< as they came
    Series shaped;  //!< filtered to favour the hump, and to flatten it where it is strong
    double rate_reach_hz_per_s = 0.0; //!< of the drift that may be left
    bool has_begun = false;           //!< it was off before the look
    bool has_ended = false;

private:
    explicit Look(Place place);

    void shape();
    void gate();
    double drift_hz() const;

    Place d_place;
    Spectrum d_excess; //!< smoothed, above the floor, and 0 outside the hump
};

} // namespace gr::farlock::core
