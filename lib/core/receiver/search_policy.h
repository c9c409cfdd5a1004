// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/receiver/side_search.h"

namespace gr::farlock::core {

//! Where a receiver looks: near what it last knew, and if it may, everywhere after that.
//! While it has found nothing else, it also looks for a faint carrier that is calm.
class SearchPolicy
{
public:
    SearchPolicy(const SignalModel& signal, const search_settings& settings, bool may_widen);

    //! From `now` on, around a guess.
    void look_around(Index now, const Neighbourhood& near);
    //! From `now` on, around a carrier of that amplitude that has not been seen for `unseen_s`.
    void look_for_lost(Index now, const Chirp& prediction, double amplitude, double unseen_s);
    //! The same for a carrier that has just been seen there, beside a stronger line.
    void look_for_abandoned(Index now, const Chirp& carrier);
    //! These lines are spurs. Later searches pass them over, and later channels cancel them.
    void avoid(const std::vector<double>& spurs_hz) { d_search.avoid(spurs_hz); }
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

    /*!
     * Sees the samples of a channel. Returns whether it should end, since it holds a faint carrier,
     * which may well be a spur, and a signal has come that the usual search can find.
     */
    bool is_outranked(const Sample* samples, Index count, const Chirp& carrier, Index first);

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
    void restart(Index sample, const std::optional<Neighbourhood>& near = std::nullopt);
    void widen(const History& history);
    std::optional<Handover> look_for_calm(History& history);
    std::optional<Handover> hand_over(const std::optional<Fix>& fix, History& history);

    SignalModel d_signal;
    search_settings d_settings;
    Finder d_search;
    std::optional<SignalModel> d_calm;   //!< absent once a faint carrier is not wanted
    std::optional<Search> d_calm_search; //!< on the front end of the usual search
    std::optional<SideSearch> d_side;    //!< for any other signal, while that carrier is held
    bool d_holds_calm = false;
    Index d_waiting_since = 0;
    bool d_may_widen;
    std::optional<Index> d_widen_at; //!< while set, every sample is kept for the wider search
    bool d_looked_last = false;
    bool d_told_dc = false;
    bool d_looked_beside = false;
};

} // namespace gr::farlock::core
