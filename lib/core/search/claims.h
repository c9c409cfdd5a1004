// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/band_cut.h"
#include "core/signal/fix.h"

#include <deque>
#include <list>

namespace gr::farlock::core {

//! Something that a search has seen. A line has no width.
struct Trace {
    Chirp middle;
    Index first = 0;
    Index end = 0;
    double width_hz = 0.0;
    double power = unlimited; //!< until it is measured, only its place can explain it
    double slack_hz = 0.0;
};

Trace trace_of(const Fix& fix, double sample_rate_hz);

//! Where a signal that is being followed has been, so that a search may pass over all its parts.
class Claim
{
public:
    //! It covers the dwell of the fix.
    Claim(const Fix& fix, Description signal, double sample_rate_hz);
    //! For what the search saw, which is a carrier unless it has named it.
    Claim(const Fix& fix, double sample_rate_hz);

    //! The signal was there at the chirp's sample.
    void extend(const Chirp& carrier);
    void forget_before(Index sample);

    Index first() const { return d_first; }
    Index end() const { return round_index(d_path.back().sample); }
    bool overlaps(Index first, Index end) const
    {
        return d_first < end && (is_open || first < this->end());
    }
    //! The last point of the path before that sample.
    const Chirp& carrier_near(double sample) const;
    double frequency_hz(double sample) const
    {
        return carrier_near(sample).at(sample).motion.frequency_hz;
    }
    //! The same, midway through the time that it shares with that stretch.
    double frequency_hz(Index first, Index end) const
    {
        return frequency_hz(shared_middle(first, end));
    }
    bool is_line() const { return !modulation_kind(signal.modulation).has_symbols; }

    //! Whether that lies within the signal, or is its skirt, its sideband or its I/Q image.
    bool explains(const Trace& trace) const;

    //! The samples from `first` on, of that gain, without this line if its phase is held then and
    //! it lies near `frequency_hz`.
    Subband
    taken_from(Subband samples, Index first, Index count, double frequency_hz, double gain) const;

    Description signal;
    double power;
    std::optional<Index> in_phase_at; //!< when the phase of a line was last held
    bool is_open = false;             //!< its channel still runs, so it goes on past its path

private:
    double shared_middle(Index first, Index end) const;
    bool is_on_subcarrier(double offset_hz, const Trace& trace) const;

    Index d_first;
    std::deque<Chirp> d_path;
};

using Claims = std::list<Claim>;

//! Lines are taken out within this distance, which is a little more than a channel's own watch for
//! spurs covers.
constexpr double neighbour_reach_hz = 2500.0;

//! The subbands, of that gain, without the claimed lines near `frequency_hz`. `claims` may be null,
//! here and below.
Subbands
without_claimed_lines(Subbands subbands, const Claims* claims, double frequency_hz, double gain);

inline bool is_claimed(const Claims* claims, const Trace& trace)
{
    return claims != nullptr &&
           std::any_of(claims->begin(), claims->end(), [&](const Claim& claim) {
               return claim.explains(trace);
           });
}

} // namespace gr::farlock::core
