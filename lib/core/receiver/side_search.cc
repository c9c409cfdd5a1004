// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/receiver/side_search.h"

#include "core/search/stillness.h"

namespace gr::farlock::core {
namespace {

//! Longer than the longest dwell of either search.
constexpr double side_look_s = 8.0;
//! The rests keep it to this, which takes about a twentieth of two cores.
constexpr double side_samples_per_s = 1e6;
constexpr std::size_t most_side_claims = 32;

} // namespace

SideSearch::SideSearch(const SignalModel& signal,
                       const search_settings& settings,
                       const Scene& scene,
                       const Fix& line,
                       bool is_faint)
    : d_signal(signal), d_line(line), d_is_faint(is_faint), d_finder(signal, settings, !is_faint)
{
    d_finder.scene() = scene;
    d_finder.passes_spurs = !is_faint;
    begin_look(line.sample);
}

void SideSearch::begin_look(Index first)
{
    if (first != d_history.end() || !d_claims.empty() || d_look_end == 0) {
        d_history.release(first);
        d_finder.heed(nullptr);
        d_claims.clear();
        d_finder.restart(first);
    }
    const double samples = side_look_s * d_signal.sample_rate_hz;
    d_look_end = first + round_index(samples);
    d_rest_end = first + round_index(samples * d_signal.sample_rate_hz / side_samples_per_s);
}

bool SideSearch::skip_to(Index until)
{
    const bool was_at_work = d_history.end() < d_look_end;
    d_look_end = std::min(d_look_end, d_history.end());
    d_rest_end = std::max(d_rest_end, until);
    return was_at_work;
}

SideSearch::Outcome
SideSearch::add(const Sample* samples, Index first, Index count, const Chirp& line)
{
    if (first >= d_look_end || first != d_history.end() || d_claims.size() >= most_side_claims) {
        if (first < d_rest_end) {
            return Outcome::none;
        }
        begin_look(first);
    }
    Buffers buffers{ samples, count };
    d_history.fill(buffers, first + count);
    Outcome outcome = Outcome::none;
    while (outcome == Outcome::none && d_claims.size() < most_side_claims &&
           d_finder.needed_end() <= d_history.end()) {
        if (const std::optional<Fix> find = d_finder.step(d_history)) {
            outcome = judge(*find, line);
            d_claims.emplace_back(*find, d_signal.sample_rate_hz).is_open = true;
            d_finder.heed(&d_claims);
        }
    }
    std::deque<Event> unheard;
    d_finder.tell(unheard);
    d_finder.take_unknowns();
    d_history.release(std::clamp(d_finder.oldest_needed(), d_history.begin(), d_history.end()));
    return outcome;
}

SideSearch::Outcome SideSearch::judge(const Fix& find, const Chirp& line)
{
    const bool is_bare = d_signal.as(find.measured->seen).is_bare_line();
    const double apart_hz =
        std::abs(find.motion.frequency_hz - line.at(real(find.sample)).motion.frequency_hz);
    if (is_bare && apart_hz < own_line_hz) {
        if (d_is_faint) {
            return find.measured->cn0_hz > outgrown_cn0_hz ? Outcome::stronger : Outcome::none;
        }
        const bool has_stood = !scene().spurs_near(line.motion.frequency_hz, own_line_hz).empty();
        return !has_stood && d_finder.moves(find) ? Outcome::moves : Outcome::none;
    }
    const bool is_craft = is_bare ? d_finder.moves(find) && !d_finder.is_part_of(d_line, find)
                                  : !may_be_still(find) || !d_finder.is_part_of(d_line, find);
    if (is_craft && may_be_still(d_line)) {
        return Outcome::craft;
    }
    return d_is_faint ? Outcome::stronger : Outcome::none;
}

} // namespace gr::farlock::core
