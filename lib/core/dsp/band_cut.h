// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/series.h"

#include <functional>

namespace gr::farlock::core {

//! Returns `count` contiguous values from number `first` on, valid until the next call.
using SampleView = std::function<const Sample*(Index first, Index count)>;

//! A line whose amplitude does not change.
struct SteadyLine {
    Chirp tone;
    double amplitude = 0.0;
};

//! A part of the band, mixed down and decimated. Its value k is sample `origin + k * step`.
struct Subband {
    SampleView view;
    Index step = 1;
    Index origin = 0;
    double centre_hz = 0.0; //!< of the mixer, whose phase is 0 at the origin

    //! The first value at or after a sample.
    Index value_at(Index sample) const { return (sample - origin + step - 1) / step; }
    //! The same chirp, in this subband's own numbers and frequencies.
    Chirp own(const Chirp& chirp) const;
    //! A line outside the subband changes nothing.
    Subband without(const SteadyLine& line) const;
};

//! Returns a subband that is flat between two frequencies.
using Subbands = std::function<Subband(double low_hz, double high_hz)>;

//! For samples that are held at the full rate.
inline Subbands whole_band(SampleView view)
{
    return [view = std::move(view)](double, double) { return Subband{ view }; };
}

inline Subbands without_line(Subbands subbands, const SteadyLine& line)
{
    return [subbands = std::move(subbands), line](double low_hz, double high_hz) {
        return subbands(low_hz, high_hz).without(line);
    };
}

/*!
 * The band around a chirp, at `rate_hz` or a little more. It is flat over 60 % of that rate, and
 * whatever aliases into that part is 90 dB down. Times count from the chirp's sample, and `dc` is
 * taken off first.
 */
Series cut_band(const Subbands& subbands,
                const Chirp& chirp,
                Index first,
                Index count,
                double rate_hz,
                Complex dc = 0.0);

} // namespace gr::farlock::core
