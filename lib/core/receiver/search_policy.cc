// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/receiver/search_policy.h"

namespace gr::farlock::core {
namespace {

//! About the default dwell. Longer would favour the prediction more, and hold more samples.
constexpr double near_search_s = 3.0;
//! A track within this distance has not counted as lost.
constexpr double near_reach_hz = 250.0;
//! Grows by as much a second. The line that drew the loop away is four bins off at least, which
//! is 30 Hz on a strong signal.
constexpr double seen_reach_hz = 10.0;
//! The neighbourhood grows at this share of the bound on the rate. The wider search has the rest.
constexpr double near_growth = 0.1;
//! Near the prediction, a signal this much weaker than the lost one is taken for its sidelobe.
constexpr double sidelobe_ratio = 0.15;

} // namespace

SearchPolicy::SearchPolicy(const SignalModel& signal,
                           const search_settings& settings,
                           bool may_widen)
    : d_signal(signal), d_search(signal, settings, may_widen), d_may_widen(may_widen)
{
}

void SearchPolicy::look_around(Index now, const Neighbourhood& near)
{
    d_search.restart(now, near);
    d_widen_at.reset();
    d_looked_last = false;
}

void SearchPolicy::look_for_lost(Index now,
                                 const Chirp& prediction,
                                 double amplitude,
                                 double unseen_s)
{
    const double growth_hz_per_s = near_growth * d_signal.max_rate_hz_per_s;
    look_around(now,
                { prediction,
                  near_reach_hz + growth_hz_per_s * unseen_s,
                  growth_hz_per_s,
                  d_may_widen ? sidelobe_ratio * amplitude : 0.0,
                  !d_may_widen });
    if (d_may_widen) {
        d_widen_at = now + round_index(near_search_s * d_signal.sample_rate_hz);
    }
}

void SearchPolicy::look_for_abandoned(Index now, const Chirp& carrier)
{
    look_for_lost(now, carrier, 0.0, 0.0);
    d_search.restart(now, Neighbourhood{ carrier, seen_reach_hz, seen_reach_hz });
}

void SearchPolicy::widen(const History& history)
{
    d_search.restart(history.begin());
    d_widen_at.reset();
    d_looked_last = false;
}

bool SearchPolicy::skip(const History& history, Index until)
{
    const bool was_searching = d_search.oldest_needed() <= history.end();
    if (d_widen_at) {
        widen(history);
    }
    d_search.skip_to(until);
    return was_searching;
}

Index SearchPolicy::oldest_needed(const History& history) const
{
    return d_widen_at ? history.begin() : std::min(d_search.oldest_needed(), history.end());
}

std::optional<Handover> SearchPolicy::hand_over(const std::optional<Fix>& fix, History& history)
{
    if (fix && d_may_widen && !std::exchange(d_looked_beside, true)) {
        d_search.look_beside(*fix, history);
    }
    return fix ? std::optional(Handover{ d_signal, *fix, d_search.known_spurs_hz() })
               : std::nullopt;
}

std::optional<Handover> SearchPolicy::step(History& history)
{
    if (is_due_to_widen()) {
        widen(history);
        return std::nullopt;
    }
    return hand_over(d_search.step(history), history);
}

std::optional<Handover> SearchPolicy::wind_up(History& history)
{
    if (std::exchange(d_looked_last, true)) {
        widen(history);
        return std::nullopt;
    }
    return hand_over(d_search.last_look(history), history);
}

void SearchPolicy::tell(const History& history, std::deque<Event>& told)
{
    d_search.tell(told);
    const Search* lines = d_search.lines();
    if (lines != nullptr && lines->passed_dc() && !std::exchange(d_told_dc, true)) {
        told.push_back({ "dc_skipped",
                         "a steady line at 0 Hz was passed over",
                         real(history.end()) / d_signal.sample_rate_hz });
    }
}

} // namespace gr::farlock::core
