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

// The bounds of the calm search, which hold a craft in deep space. Its looks then last 16 s.
constexpr double calm_max_rate_hz_per_s = 10.0;
constexpr double calm_max_jerk_hz_per_s2 = 0.05;
constexpr double calm_wait_s = 15.0;
//! The usual search leaves more than this of the stated chance unused.
constexpr double calm_false_alarm_share = 0.1;
constexpr double least_false_alarm_probability = 1e-15;
//! Where fewer seconds can be held, it would gain under 4 dB on the usual search.
constexpr double shortest_calm_dwell_s = 8.2;

std::optional<SignalModel> calm_model(const SignalModel& signal, const search_settings& settings)
{
    const std::string& told = signal.described.modulation;
    const bool may_be_carrier =
        told.empty() ? signal.described.deviation_hz == 0.0 : told == "carrier" || told == "pm";
    if (!may_be_carrier || signal.max_rate_hz_per_s <= calm_max_rate_hz_per_s ||
        settings.max_dwell_s > 0.0 ||
        shortest_calm_dwell_s * signal.sample_rate_hz > most_held_samples) {
        return std::nullopt;
    }
    SignalModel calm = signal.as(told.empty() ? Description{ "carrier" } : signal.described);
    calm.max_rate_hz_per_s = calm_max_rate_hz_per_s;
    calm.max_jerk_hz_per_s2 = std::min(signal.max_jerk_hz_per_s2, calm_max_jerk_hz_per_s2);
    return calm;
}

} // namespace

SearchPolicy::SearchPolicy(const SignalModel& signal,
                           const search_settings& settings,
                           bool may_widen)
    : d_signal(signal),
      d_settings(settings),
      d_search(signal, settings, may_widen),
      d_calm(may_widen ? calm_model(signal, settings) : std::nullopt),
      d_may_widen(may_widen)
{
    // A list that is full may well have left some out.
    d_search.passes_spurs = presumes_spurs() && settings.spurs_hz.size() == Scene::most_spurs;
}

void SearchPolicy::look_around(Index now, const std::optional<Neighbourhood>& near)
{
    d_search.restart(now, near);
    d_side.reset();
    d_waiting_since = std::exchange(d_holds_calm, false) ? 0 : now;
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
                Neighbourhood{ prediction,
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
    d_waiting_since = until;
    return was_searching;
}

Index SearchPolicy::oldest_needed(const History& history) const
{
    return d_widen_at ? history.begin() : std::min(d_search.oldest_needed(), history.end());
}

std::optional<Handover> SearchPolicy::hand_over(const std::optional<Fix>& fix, History& history)
{
    if (fix && fix->measured->cn0_hz > outgrown_cn0_hz) {
        d_calm.reset();
    }
    if (fix && d_may_widen && !std::exchange(d_looked_beside, true)) {
        d_search.look_beside(*fix, history);
    }
    return fix ? std::optional(Handover{ d_signal, *fix, d_search.scene().spurs_beside(*fix) })
               : std::nullopt;
}

std::optional<Handover> SearchPolicy::step(History& history)
{
    if (is_due_to_widen()) {
        widen(history);
        return std::nullopt;
    }
    const std::optional<Handover> found = hand_over(d_search.step(history), history);
    return found ? found : look_for_calm(history);
}

std::optional<Handover> SearchPolicy::look_for_calm(History& history)
{
    if (!d_calm || real(history.end() - d_waiting_since) < calm_wait_s * d_signal.sample_rate_hz) {
        d_search.hold_from(std::nullopt);
        return std::nullopt;
    }
    const FrontEnd& front = d_search.front_end();
    if (!d_search.is_holding()) {
        search_settings settings = d_settings;
        settings.false_alarm_probability =
            std::max(calm_false_alarm_share * settings.false_alarm_probability,
                     least_false_alarm_probability);
        d_calm_search.emplace(
            front, *d_calm, Span(*d_calm, settings), d_search.scene(), d_search.budget());
        d_calm_search->restart(front.end());
    }
    std::optional<Fix> fix;
    while (!fix && d_calm_search->needed_end() <= front.end()) {
        fix = d_calm_search->step();
    }
    if (fix) {
        d_calm_search->restart(front.end());
    }
    d_search.hold_from(d_calm_search->oldest_needed());
    // A line that the usual search has passed over is part of something else.
    if (!fix || fix->measured->cn0_hz > outgrown_cn0_hz) {
        return std::nullopt;
    }
    // The skirts of a DC offset that wanders are full of faint lines.
    if (!d_signal.keep_dc && std::abs(fix->motion.frequency_hz) < own_line_hz) {
        return std::nullopt;
    }
    const Index first = std::max(fix->sample, history.begin());
    fix = fix->later(real(first - fix->sample) / d_signal.sample_rate_hz);
    fix->sample = first;
    d_holds_calm = true;
    return Handover{ *d_calm, *fix, d_search.scene().spurs_beside(*fix) };
}

void SearchPolicy::watch(const Handover& handover)
{
    const Fix& fix = handover.fix;
    d_drift = DriftWatch({ d_signal.sample_rate_hz, real(fix.sample), fix.motion });
    d_is_bare = handover.signal.is_bare_line();
    d_side.reset();
    const bool may_be_spur = presumes_spurs() && fix.measured && d_is_bare && may_be_still(fix) &&
                             !span().singles_out(fix.motion.frequency_hz, d_signal.sample_rate_hz);
    if (d_holds_calm || may_be_spur) {
        d_side.emplace(d_signal, d_settings, d_search.scene(), fix, d_holds_calm);
    }
}

void SearchPolicy::end_watch()
{
    if (!d_holds_calm) {
        d_side.reset();
    }
}

SideSearch::Outcome
SearchPolicy::look_beside(const Sample* samples, Index first, Index count, const CarrierLoop& loop)
{
    using Outcome = SideSearch::Outcome;
    d_drift.add(loop.last_sure(), loop.status().frequency_sigma_hz);
    // What stands still after a craft has gone is not that craft, unless it had come to rest.
    if (presumes_spurs() && (d_drift.drifts() || (d_is_bare && d_drift.rests()))) {
        d_search.passes_spurs = d_drift.drifts();
    }
    if (d_drift.has_left(own_line_hz)) {
        end_watch();
    }
    const Outcome outcome =
        d_side ? d_side->add(samples, first, count, loop.last_sure()) : Outcome::none;
    if (outcome == Outcome::moves) {
        end_watch();
    }
    return outcome == Outcome::craft && !presumes_spurs() ? Outcome::stronger : outcome;
}

void SearchPolicy::look_for_craft(Index now, double line_hz)
{
    Scene& scene = d_search.scene();
    scene.learn_from(d_side->scene());
    if (scene.spurs_near(line_hz, own_line_hz).empty()) {
        scene.add_spur(line_hz, now);
    }
    d_search.passes_spurs = true;
    look_around(now, std::nullopt);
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
    const Index before = length(told);
    d_search.tell(told);
    if (std::any_of(told.begin() + before, told.end(), [](const Event& each) {
            return each.signal.has_value();
        })) {
        d_calm.reset(); // the faint lines of a signal without a name are no carriers
    }
    const Search* lines = d_search.lines();
    if (lines != nullptr && lines->passed_dc() && !std::exchange(d_told_dc, true)) {
        told.push_back({ "dc_skipped",
                         "a steady line at 0 Hz was passed over",
                         real(history.end()) / d_signal.sample_rate_hz });
    }
}

} // namespace gr::farlock::core
