// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/loop/carrier_loop.h"
#include "core/receiver/drift_watch.h"
#include "core/receiver/side_search.h"

namespace gr::farlock::core {

//! Where a receiver looks: near what it last knew, and if it may, everywhere after that.
//! While it has found nothing else, it also looks for a faint carrier that is calm.
class SearchPolicy
{
public:
    SearchPolicy(const SignalModel& signal, const search_settings& settings, bool may_widen);

    //! From `now` on, around a guess, or else everywhere.
    void look_around(Index now, const std::optional<Neighbourhood>& near);
    //! From `now` on, around a carrier of that amplitude that has not been seen for `unseen_s`.
    void look_for_lost(Index now, const Chirp& prediction, double amplitude, double unseen_s);
    //! The same for a carrier that has just been seen there, beside a stronger line.
    void look_for_abandoned(Index now, const Chirp& carrier);
    //! A channel took these lines for spurs.
    void avoid(const std::vector<double>& spurs_hz) { d_search.scene().report(spurs_hz); }
    //! The signal that was followed last, which the next search expects.
    void learn(const Description& signal) { d_search.learn(signal); }
    //! How loud the band was while that was followed.
    void recall(const Loudness& loudness) { d_search.front_end().recall(loudness); }
    //! Passes over the samples before `until`. Returns whether it was still at work.
    bool skip(const History& history, Index until);

    //! No hand-over will be earlier than this sample.
    Index oldest_needed(const History& history) const;
    //! The history must reach this sample before the next step().
    Index needed_end() const { return is_due_to_widen() ? 0 : d_search.needed_end(); }
    std::optional<Handover> step(History& history);

    //! A channel begins. If it is on a bare line that may be a spur, the search goes on beside it.
    void watch(const Handover& handover);
    //! The channel has shown that its signal is no spur. A faint one may still be outranked.
    void end_watch();
    //! Sees the samples of a channel. Any outcome but `none` and `moves` should end it.
    SideSearch::Outcome
    look_beside(const Sample* samples, Index first, Index count, const CarrierLoop& loop);
    //! The same as skip(), while a channel runs.
    bool skip_beside(Index until) { return d_side && d_side->skip_to(until); }
    //! From `now` on, everywhere, and without the line that the side search has found a craft
    //! beside.
    void look_for_craft(Index now, double line_hz);

    //! Whether there is more to try on the samples that are held.
    bool can_wind_up() const { return !d_looked_last || d_widen_at.has_value(); }
    //! Tries the next such thing, because no further samples will come.
    std::optional<Handover> wind_up(History& history);

    //! Moves what the search has to say to the end of `told`.
    void tell(const History& history, std::deque<Event>& told);
    bool may_widen() const { return d_may_widen; }
    const Span& span() const { return d_search.span(); }

private:
    bool is_due_to_widen() const { return d_widen_at && d_search.needed_end() > *d_widen_at; }
    bool presumes_spurs() const { return d_may_widen && !d_signal.keep_dc; }
    void widen(const History& history);
    std::optional<Handover> look_for_calm(History& history);
    std::optional<Handover> hand_over(const std::optional<Fix>& fix, History& history);

    SignalModel d_signal;
    search_settings d_settings;
    Finder d_search;
    std::optional<SignalModel> d_calm;   //!< absent once a faint carrier is not wanted
    std::optional<Search> d_calm_search; //!< on the front end of the usual search
    std::optional<SideSearch> d_side;    //!< while a channel is on what may be a spur
    DriftWatch d_drift;
    bool d_is_bare = false; //!< that channel's signal
    bool d_holds_calm = false;
    Index d_waiting_since = 0;
    bool d_may_widen;
    std::optional<Index> d_widen_at; //!< while set, every sample is kept for the wider search
    bool d_looked_last = false;
    bool d_told_dc = false;
    bool d_looked_beside = false;
};

} // namespace gr::farlock::core
