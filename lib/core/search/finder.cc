// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/finder.h"

#include "core/dsp/chirp_fit.h"
#include "core/search/keying.h"

namespace gr::farlock::core {
namespace {

//! A line waits for this long, which outlasts a preamble. One that is not steady waits twice as
//! long, again and again: Morse needs a few letters, and 10 Bd some dozens of symbols.
constexpr double line_wait_s = 1.0;
//! By then, any steady line that a search can find is known to 0.05 Hz/s.
constexpr double longest_still_wait_s = 3.5;
//! Morse's gap between words is 7 units, and hands stretch it.
constexpr double pause_units = 10.0;
//! For a wanted signal to show, before another is said to contradict what was stated.
constexpr double contradiction_wait_s = 3.0;
//! Lines within a signal are passed over for this long after it was seen.
constexpr double owned_s = 1.0;
//! The ends of a burst and of a line are each known to about this.
constexpr double burst_overlap_s = 0.2;
//! FSK of a whole index has 1.6 times a line's power between its lines.
constexpr double least_power_between = 0.8;
//! Two lines that both drift by this much, and are equal to 1.2 dB, come from one transmitter.
constexpr double most_equal_ratio = 1.32;
constexpr double least_shared_rate_hz_per_s = 0.05;
//! A line does not come before a signal that is 25 dB stronger. A beacon may be 10 or 20 dB under
//! its craft's data.
constexpr double far_stronger_ratio = 316.0;
//! A line that shows its keying at all is about this wide, or less.
constexpr double scrambled_width_hz = 60.0;
//! Checking a statement looks at one stretch of humps in so many, to keep the search quick.
constexpr Index checking_stride = 4;
constexpr double checking_s = 1.75;

constexpr double left_out_rest_s = 60.0;
constexpr std::size_t most_contradictions = 8;
constexpr std::size_t most_others = 4;

bool needs_lines(const SignalModel& signal)
{
    const Description& told = signal.described;
    return told.modulation.empty()
               ? told.deviation_hz == 0.0
               : signal.is_complete() &&
                     dynamic_cast<const LineModulation*>(signal.modulation.get()) != nullptr;
}

//! The search saw the two lines together only briefly. Over a second, a twin with another rate
//! smears.
bool moves_with_twin(
    const Subbands& subbands, double sample_rate_hz, const Fix& fix, double offset_hz, Index end)
{
    constexpr double reach_hz = 30.0;
    constexpr double least_share = 0.2;
    const Index count = std::min(end - fix.sample, round_index(line_wait_s * sample_rate_hz));
    const Chirp middle =
        Chirp{ sample_rate_hz, real(fix.sample), fix.motion }.at(real(fix.sample + count / 2));
    const auto power = [&](double apart_hz) {
        const Series band = cut_band(subbands,
                                     middle.corrected(middle.sample, { 0.0, apart_hz }),
                                     fix.sample,
                                     count,
                                     4.0 * reach_hz);
        return strongest_chirp(band, std::min(reach_hz, 0.4 / band.step_s), 0.0).power;
    };
    return real(count) < 0.25 * line_wait_s * sample_rate_hz ||
           power(offset_hz) > least_share * power(0.0);
}

//! Whether a weaker line drifts with one of two tones, and so comes from the same transmitter.
bool is_harmonic_of(const Fix& tone, const Fix& line)
{
    const double reach_hz_per_s =
        least_shared_rate_hz_per_s + 4.0 * (tone.rate_sigma_hz_per_s + line.rate_sigma_hz_per_s);
    return line.measured->amplitude < tone.measured->amplitude &&
           std::abs(tone.motion.rate_hz_per_s) > reach_hz_per_s &&
           std::abs(line.motion.rate_hz_per_s - tone.motion.rate_hz_per_s) < reach_hz_per_s;
}

} // namespace

Finder::Finder(const SignalModel& signal, const search_settings& settings, bool checks)
    : d_signal(signal),
      d_span(signal, settings),
      d_scene(signal.sample_rate_hz, settings.spurs_hz),
      d_front(signal.sample_rate_hz, signal.keep_dc),
      d_budget(signal.sample_rate_hz)
{
    if (needs_lines(signal)) {
        d_lines.emplace(d_front, signal, d_span, d_scene, d_budget);
        d_only_checks = !signal.described.modulation.empty();
    }
    if (!d_lines || ((checks || !d_only_checks) && HumpSearch::suits(signal.sample_rate_hz))) {
        Span span = d_span;
        d_rests = d_only_checks && signal.described.modulation != "cw";
        span.max_dwell_s = d_rests ? checking_s : span.max_dwell_s;
        d_humps.emplace(d_front, signal, span, d_budget);
    }
    restart(0);
}

void Finder::restart(Index sample, const std::optional<Neighbourhood>& near)
{
    d_front.restart(sample, d_scene.spurs_hz());
    d_held_from.reset();
    d_near = near;
    d_line.reset();
    d_findings.clear();
    if (d_lines) {
        d_lines->restart(sample, near);
    }
    if (d_humps) {
        d_humps->restart(sample, near);
    }
}

void Finder::heed(const Claims* claims)
{
    d_claims = claims;
    if (d_lines) {
        d_lines->heed(claims);
    }
    if (d_line && is_claimed(claims, trace_of(d_line->fix, d_signal.sample_rate_hz))) {
        d_line.reset();
    }
    if (d_humps) {
        d_humps->heed(claims);
        d_findings.erase(
            std::remove_if(d_findings.begin(),
                           d_findings.end(),
                           [&](const Finding& finding) { return d_humps->is_claimed(finding); }),
            d_findings.end());
    }
}

std::deque<HumpSearch::Unnamed> Finder::take_unknowns()
{
    auto unknowns =
        d_humps ? std::exchange(d_humps->unknowns, {}) : std::deque<HumpSearch::Unnamed>();
    unknowns.resize(d_only_checks ? 0 : unknowns.size());
    return unknowns;
}

void Finder::look_beside(const Fix& found, History& history)
{
    if (!d_signal.described.modulation.empty()) {
        return;
    }
    Claims claims;
    const auto claim = [&](const Fix& fix) {
        Claim& claimed = claims.emplace_back(fix, d_signal.sample_rate_hz);
        claimed.is_open = true;
        if (claims.size() > 1) {
            d_events.push_back({ "other",
                                 claimed.signal.text(),
                                 real(fix.sample) / d_signal.sample_rate_hz,
                                 fix.motion.frequency_hz,
                                 claimed.signal,
                                 claimed.signal.bandwidth_hz() });
        }
        heed(&claims);
    };
    const bool is_craft = !d_signal.as(found.measured->seen).is_bare_line() || moves(found);
    claim(found);
    // Lines come first, so that their sidebands are not told as signals.
    while (claims.size() <= most_others && d_lines &&
           d_front.needed_end(d_lines->needed_end()) <= history.end()) {
        d_front.advance(history, d_lines->needed_end());
        const std::optional<Fix> line = d_lines->step();
        if (const Finding* owner = line ? owner_of(*line) : nullptr) {
            claim(Fix(owner->fix));
        } else if (line) {
            if (const Stillness stillness = stillness_of(*line);
                is_craft && !d_signal.keep_dc && stillness.may_stand()) {
                d_scene.add_spur(stillness.frequency_hz, d_front.end());
            }
            claim(*line);
        }
    }
    while (claims.size() <= most_others && best_finding() != nullptr) {
        claim(Fix(best_finding()->fix));
    }
    heed(nullptr);
}

void Finder::learn(const Description& signal)
{
    d_learnt = signal;
    if (d_humps && !signal.modulation.empty() && modulation_kind(signal.modulation).has_symbols) {
        d_humps->learnt = signal;
    }
}

Stillness Finder::stillness_of(const Fix& line) const
{
    return judge_stillness(subbands_about(line, d_front.end()),
                           d_signal.sample_rate_hz,
                           line,
                           d_front.cleaner().gain_at(line.sample),
                           d_front.end());
}

bool Finder::is_part_of(const Fix& line, const Fix& find)
{
    Claims claims;
    claims.emplace_back(line, d_signal.sample_rate_hz).is_open = true;
    const Description& seen = find.measured->seen;
    const double apart_hz = line.motion.frequency_hz - find.motion.frequency_hz;
    const double reach_hz = resolution_hz(find) + resolution_hz(line);
    const bool is_wide = seen.bandwidth_hz() > scrambled_width_hz;
    // A line's own data are centred on it, or lie clear of it on both sides.
    if (is_wide && std::abs(apart_hz) > reach_hz &&
        std::abs(apart_hz) < 0.5 * seen.symbol_rate_bd) {
        return false;
    }
    if (d_humps && seen.symbol_rate_bd > 0.0
            ? d_humps->is_claimed_by(claims, { find })
            : is_claimed(&claims, trace_of(find, d_signal.sample_rate_hz))) {
        return true;
    }
    if (is_wide) {
        return false;
    }
    // A keyed tone on AM is a pair of lines, of which one may have passed for a spur.
    const double offset_hz = 2.0 * apart_hz;
    return !d_scene.spurs_near(find.motion.frequency_hz + offset_hz, reach_hz).empty() ||
           moves_with_twin(
               d_front.subbands(), d_signal.sample_rate_hz, find, offset_hz, d_front.end());
}

bool Finder::may_pass(const Fix& line) const
{
    return passes_spurs && d_signal.is_bare_line() && may_be_still(line) &&
           !d_span.singles_out(line.motion.frequency_hz, d_signal.sample_rate_hz);
}

//! Returns whether the waiting line is a spur, or must wait longer to show that.
bool Finder::sets_aside_as_spur(bool is_last)
{
    const Fix line = d_line->fix;
    const Stillness stillness = may_pass(line) ? stillness_of(line) : Stillness{};
    const Index end = d_humps->end();
    const Index waited = end - line.sample;
    if (stillness.kind == Stillness::Kind::unsure && !is_last &&
        waited < samples_in(longest_still_wait_s)) {
        d_line->until = end + std::max<Index>(waited, 1);
    } else if (!(is_last ? stillness.may_stand() : stillness.seems_to_stand())) {
        return false;
    } else if (d_scene.add_spur(stillness.frequency_hz, end)) {
        // It may have hidden a signal, or spoilt its name.
        const Index first = std::max(oldest_needed(), d_front.raw().begin());
        d_budget.spend_on_samples(real(end - first));
        restart(first, d_near);
    } else {
        drop_line(stillness.frequency_hz - scrambled_width_hz,
                  stillness.frequency_hz + scrambled_width_hz,
                  end + samples_in(owned_s));
    }
    return true;
}

void Finder::tell_left_out(double frequency_hz, double width_hz)
{
    if (d_front.end() >= d_quiet_until) {
        d_quiet_until = d_front.end() + samples_in(left_out_rest_s);
        d_events.push_back(
            { "warning",
              "the band holds more than the search has time to name, so some of it is "
              "left out: narrow the span",
              real(d_front.end()) / d_signal.sample_rate_hz,
              frequency_hz,
              Description{ "unknown" },
              width_hz });
    }
}

void Finder::tell(std::deque<Event>& told)
{
    if (const auto hump = d_humps ? std::exchange(d_humps->left_out, std::nullopt) : std::nullopt;
        hump && !d_only_checks) {
        tell_left_out(hump->centre_hz, hump->width_hz);
    }
    if (const auto line_hz =
            d_lines ? std::exchange(d_lines->left_out_hz, std::nullopt) : std::nullopt) {
        tell_left_out(*line_hz, 0.0);
    }
    told.insert(told.end(), d_events.begin(), d_events.end());
    d_events.clear();
    d_scene.tell(d_front.end(), told);
    if (d_humps) {
        if (!d_only_checks) {
            told.insert(told.end(), d_humps->events.begin(), d_humps->events.end());
        }
        d_humps->events.clear();
    }
}

bool Finder::steps_lines() const
{
    return !d_humps || (d_lines && !d_line && d_lines->needed_end() < d_humps->needed_end());
}

Index Finder::next_end() const
{
    return steps_lines() ? d_lines->needed_end() : d_humps->needed_end();
}

Index Finder::oldest_needed() const
{
    Index oldest = d_lines ? d_lines->oldest_needed() : d_humps->oldest_needed();
    oldest = std::min({ oldest,
                        d_front.oldest_needed(),
                        d_humps ? d_humps->oldest_needed() : oldest,
                        d_line ? d_line->fix.sample : oldest });
    for (const Finding& finding : d_findings) {
        oldest = is_wanted(finding) ? std::min(oldest, finding.fix.sample) : oldest;
    }
    return oldest;
}

std::optional<Fix> Finder::step(History& history)
{
    d_front.release(std::min(oldest_needed(), d_held_from.value_or(history.end())));
    d_front.advance(history, next_end());
    d_budget.earn_until(d_front.end());
    if (!d_humps) {
        return d_lines->step();
    }
    if (steps_lines()) {
        take_line(d_lines->step());
    } else {
        take_findings(d_humps->step());
        rest_humps();
    }
    if (auto fix = d_line ? decide_line(false) : std::nullopt) {
        return fix;
    }
    return d_line ? std::nullopt : decide_findings(false);
}

std::optional<Fix> Finder::last_look(History& history)
{
    d_front.finish(history);
    while (!d_humps && d_lines->needed_end() <= history.end()) {
        if (auto fix = d_lines->step()) {
            return fix;
        }
    }
    if (!d_humps) {
        return d_lines->last_look();
    }
    // A line that is part of another signal makes room for the next.
    const std::size_t most_lines = 4 + (passes_spurs ? Scene::most_spurs : 0);
    for (std::size_t tried = 0; tried < most_lines; ++tried) {
        d_front.finish(history); // a spur has restarted it
        while (d_lines && !d_line && d_lines->needed_end() <= history.end()) {
            take_line(d_lines->step());
        }
        if (d_lines && !d_line) {
            take_line(d_lines->last_look());
        }
        while (d_humps->needed_end() <= history.end()) {
            take_findings(d_humps->step());
        }
        if (!d_line) {
            break;
        }
        if (auto fix = decide_line(true)) {
            return fix;
        }
    }
    if (best_finding() == nullptr) {
        take_findings(d_humps->last_look());
    }
    return decide_findings(true);
}

void Finder::rest_humps()
{
    const Index looked = d_humps->end() - d_humps->oldest_needed();
    if (d_rests && !d_line && d_findings.empty() && looked == d_humps->longest_dwell_samples()) {
        d_humps->restart(d_humps->end() + (checking_stride - 1) * looked, d_near);
    }
}

void Finder::take_line(const std::optional<Fix>& fix)
{
    if (!fix) {
        return;
    }
    // A stated carrier is followed whatever it is part of. BPSK need be checked only once.
    const std::string& told = d_signal.described.modulation;
    const bool waits = !d_only_checks || told == "cw" ||
                       (told == "bpsk" && d_learnt.modulation.empty()) || may_pass(*fix);
    const Index wait = std::min(samples_in(line_wait_s), d_humps->longest_dwell_samples());
    d_line = { *fix, d_lines->twin(), waits ? fix->sample + wait : 0 };
    if (waits && d_humps->oldest_needed() > fix->sample && d_only_checks) {
        d_humps->restart(fix->sample, d_near);
    }
}

void Finder::take_findings(const std::vector<Finding>& findings)
{
    d_findings.insert(d_findings.end(), findings.begin(), findings.end());
}

bool Finder::is_wanted(const Finding& finding) const
{
    return d_signal.described.allows(finding.signal());
}

const Finding* Finder::owner_of(const Fix& line) const
{
    const double rate_hz = d_signal.sample_rate_hz;
    const auto owns = [&](const Finding& finding) {
        const double sample = real(std::clamp(
            finding.fix.sample, line.sample, line.sample + samples_in(line.measured->dwell_s)));

        const double line_hz = line.motion.frequency_after((sample - real(line.sample)) / rate_hz);
        const bool is_its_spur =
            finding.fix.spur_hz && !d_only_checks &&
            std::abs(*finding.fix.spur_hz - line_hz) * finding.fix.measured->dwell_s <
                1.0 + 3.0 * line.frequency_sigma_hz * finding.fix.measured->dwell_s;
        // A line that stood for long before the signal came is a signal of its own.
        return !is_its_spur && finding.fix.sample < line.sample + samples_in(line_wait_s) &&
               line.sample < finding.end + samples_in(owned_s) &&
               finding.explains(line_hz - finding.frequency_hz(sample, rate_hz),
                                0.0,
                                square(line.measured->amplitude));
    };
    const auto owner = std::find_if(d_findings.begin(), d_findings.end(), owns);
    return owner == d_findings.end() ? nullptr : &*owner;
}

//! The strongest of the wanted signals that are on together with the first, unless one is known.
const Finding* Finder::best_finding() const
{
    const Finding* best = nullptr;
    const auto is_known = [&](const Finding& finding) {
        return !d_learnt.modulation.empty() && d_learnt.allows(finding.signal());
    };
    for (const Finding& finding : d_findings) {
        if (!is_wanted(finding) || (best != nullptr && is_known(*best))) {
            continue;
        }
        const double offset_hz = best == nullptr ? 0.0
                                                 : finding.fix.motion.frequency_hz -
                                                       best->frequency_hz(real(finding.fix.sample),
                                                                          d_signal.sample_rate_hz);
        if (best == nullptr || is_known(finding) ||
            (finding.power() > best->power() &&
             finding.fix.sample < best->end + samples_in(owned_s) &&
             std::abs(offset_hz) > 0.5 * best->signal().bandwidth_hz())) {
            best = &finding;
        }
    }
    // Of one transmitter's bursts, the first is due first.
    for (const Finding& finding : d_findings) {
        if (best != nullptr && finding.end <= best->fix.sample &&
            best->signal().allows(finding.signal()) &&
            best->explains(finding.fix.motion.frequency_hz - best->fix.motion.frequency_hz,
                           unlimited,
                           unlimited)) {
            best = &finding;
        }
    }
    return best;
}

std::optional<Fix> Finder::decide_line(bool is_last)
{
    Fix line = d_line->fix;
    if (!is_last && d_humps->end() < d_line->until &&
        (d_only_checks || owner_of(line) == nullptr)) {
        return std::nullopt;
    }
    if (owner_of(line) == nullptr && d_line->until > 0 && !d_budget.allows(Budget::Kind::check)) {
        const double line_hz = line.motion.frequency_hz;
        tell_left_out(line_hz, 0.0);
        drop_line(line_hz - scrambled_width_hz,
                  line_hz + scrambled_width_hz,
                  d_humps->end() + samples_in(owned_s));
        return std::nullopt;
    }
    if ((d_only_checks || owner_of(line) == nullptr) && sets_aside_as_spur(is_last)) {
        return std::nullopt;
    }
    if (owner_of(line) == nullptr && d_line->until > 0) {
        take_findings(d_humps->look_since(line.sample, line.motion.frequency_hz));
    }
    if (const Finding* owner = owner_of(line)) {
        return decide_owned_line(*owner);
    }
    const Description& told = d_signal.described;
    if (d_only_checks && told.modulation != "cw") {
        return line;
    }
    // A signal that had ended before the line began costs the line nothing.
    const auto overlaps = [&](const Finding& finding) {
        return is_wanted(finding) && finding.end > line.sample + samples_in(burst_overlap_s);
    };
    if (best_finding() != nullptr &&
        best_finding()->fix.sample + samples_in(burst_overlap_s) < line.sample &&
        std::none_of(d_findings.begin(), d_findings.end(), overlaps)) {
        return hand_over(*best_finding());
    }
    // A stated symbol rate asks for the signal that has it, unless that is this line's sideband.
    const Finding* wanted = told.symbol_rate_bd > 0.0 ? best_finding() : nullptr;
    const auto mirrors = [&](const Finding& other) {
        const auto offset_hz = [&](const Finding& finding) {
            return finding.frequency_hz(real(line.sample), d_signal.sample_rate_hz) -
                   line.motion.frequency_hz;
        };
        return std::abs(offset_hz(other) + offset_hz(*wanted)) < told.symbol_rate_bd;
    };
    if (wanted != nullptr && std::none_of(d_findings.begin(), d_findings.end(), mirrors)) {
        return hand_over(*wanted);
    }
    if (const Finding* best = d_only_checks || d_signal.keep_dc ? nullptr : best_finding();
        best != nullptr && best->power() > far_stronger_ratio * square(line.measured->amplitude) &&
        !d_span.singles_out(line.motion.frequency_hz, d_signal.sample_rate_hz) &&
        !is_part_of(line, best->fix)) {
        return hand_over(*best);
    }
    return name_line(is_last);
}

std::optional<Fix> Finder::decide_owned_line(const Finding& owner)
{
    const Description& told = d_signal.described;
    const Description& seen = owner.signal();
    if (d_only_checks && !told.allows(seen)) {
        contradict(owner, seen);
    }
    const double centre_hz = owner.frequency_hz(real(d_line->fix.sample), d_signal.sample_rate_hz);
    const double line_hz = d_line->fix.motion.frequency_hz;
    // The square has lines at whole and half symbol rates too, as the lobes of bi-phase give.
    const bool is_central =
        told.allows(seen) || std::abs(line_hz - centre_hz) < 0.125 * seen.symbol_rate_bd;
    // The line is the right one if only the rate is wrong. A user may well want a line of a signal.
    if (d_only_checks &&
        ((told.modulation == seen.modulation && is_central) || told.modulation == "carrier")) {
        Fix line = d_line->fix;
        if (told.allows(seen)) {
            d_humps->retime(line, seen);
            line.measured->seen = { "", 0.0, 0.0, 0.0, seen.pulse };
        }
        return line;
    }
    const double reach_hz = 0.6 * seen.bandwidth_hz();
    const bool is_within = std::abs(line_hz - centre_hz) < reach_hz;
    const double half_hz = is_within ? reach_hz : 0.1 * reach_hz;
    const double middle_hz = is_within ? centre_hz : line_hz;
    drop_line(middle_hz - half_hz,
              middle_hz + half_hz,
              std::max(owner.end, d_humps->end()) + samples_in(owned_s));
    return std::nullopt;
}

bool Finder::is_one_of_two_tones(const WaitingLine& line, bool is_steady) const
{
    const Fix& fix = line.fix;
    if (line.twin.offset_hz == 0.0 || d_only_checks) {
        return false;
    }
    const double here_hz = fix.motion.frequency_after(0.5 * real(d_humps->end() - fix.sample) /
                                                      d_signal.sample_rate_hz);
    return !is_steady ||
           (line.twin.power_ratio < most_equal_ratio &&
            std::abs(fix.motion.rate_hz_per_s) >
                least_shared_rate_hz_per_s + 4.0 * fix.rate_sigma_hz_per_s) ||
           d_humps->power_between(here_hz, here_hz + line.twin.offset_hz, fix.sample) >
               least_power_between * square(fix.measured->amplitude);
}

//! Without the offset that is left, and without the lines that other channels hold.
Subbands Finder::subbands_about(const Fix& line, Index end) const
{
    const Cleaner& cleaner = d_front.cleaner();
    const Complex dc = cleaner.dc_left(line.sample, end - line.sample);
    const SteadyLine offset{ { d_signal.sample_rate_hz, 0.0, { angle_cycles(dc) } },
                             magnitude(dc) };
    return without_claimed_lines(dc != 0.0 ? without_line(d_front.subbands(), offset)
                                           : d_front.subbands(),
                                 d_claims,
                                 line.motion.frequency_hz,
                                 cleaner.gain_at(line.sample));
}

std::optional<Fix> Finder::name_line(bool is_last)
{
    Fix line = d_line->fix;
    const Index end = d_humps->end();
    if (d_tones && line.sample < d_tones->until && is_harmonic_of(d_tones->line, line)) {
        const double later_hz = line.motion.frequency_after(
            real(end - line.sample) / d_signal.sample_rate_hz + owned_s);
        drop_line(std::min(line.motion.frequency_hz, later_hz) - scrambled_width_hz,
                  std::max(line.motion.frequency_hz, later_hz) + scrambled_width_hz,
                  end);
        return std::nullopt;
    }

    const Subbands subbands = subbands_about(line, end);
    const Keying keying = find_keying(subbands, d_signal.sample_rate_hz, line, end);
    const bool has_twin =
        is_one_of_two_tones(*d_line, keying.is_steady) &&
        (!keying.is_steady ||
         moves_with_twin(subbands, d_signal.sample_rate_hz, line, d_line->twin.offset_hz, end));
    const Index waited = end - line.sample;
    const bool is_known_cw = d_learnt.modulation == "cw" && !keying.is_steady;
    const bool is_keyed = keying.unit_s > 0.0 || is_known_cw;
    const bool is_unsettled = ((!keying.is_steady || keying.wanders) && !is_keyed) ||
                              d_humps->has_doubt_at(line.motion.frequency_hz, line.sample);
    const Index longest = d_humps->longest_dwell_samples();
    if ((has_twin || is_unsettled) && !is_last &&
        waited < (keying.wanders ? longest : longest / 2)) {
        d_line->until = line.sample + std::min(2 * waited, longest);
        return std::nullopt;
    }
    // Slow data pass for a line now and then, but not where they have been seen to be data.
    const bool was_data =
        d_slow_data_hz && std::abs(line.motion.frequency_hz - *d_slow_data_hz) < scrambled_width_hz;
    // A line whose sidebands have been seen is no data, however a burst or a jerk has spoilt it.
    const bool is_data =
        (keying.is_scrambled || (was_data && (keying.wanders || !keying.levels))) && !is_keyed &&
        !d_only_checks && d_learnt.modulation != "pm";
    if (is_data) {
        d_slow_data_hz = line.motion.frequency_hz;
    }
    if (has_twin) {
        d_tones = { line, end + longest };
    }
    if (has_twin || is_data) {
        const double twin_hz = has_twin ? d_line->twin.offset_hz : scrambled_width_hz;
        const double waited_s = real(waited) / d_signal.sample_rate_hz;
        const double middle_hz = line.motion.frequency_hz + (has_twin ? 0.5 * twin_hz : 0.0);
        const double later_hz = middle_hz + line.motion.rate_hz_per_s * (waited_s + owned_s);
        const double power = square(line.measured->amplitude);
        d_humps->note_unknown(
            { { middle_hz, std::abs(twin_hz), power, power / line.measured->cn0_hz },
              line.sample,
              end });
        drop_line(std::min(middle_hz, later_hz) - std::abs(twin_hz),
                  std::max(middle_hz, later_hz) + std::abs(twin_hz),
                  end);
        return std::nullopt;
    }
    Measurement& measured = *line.measured;
    measured.seen =
        is_known_cw ? d_learnt : Description{ is_keyed || d_only_checks ? "cw" : "carrier" };
    if (keying.unit_s > 0.0) {
        measured.seen.longest_pause_s = pause_units * keying.unit_s;
    }
    if (measured.seen.modulation == "cw" && keying.levels) {
        measured.cn0_hz = keying.levels->cn0_hz();
        measured.amplitude =
            std::sqrt(keying.levels->signal_power) / d_front.cleaner().gain_at(line.sample);
    }
    return line;
}

void Finder::drop_line(double low_hz, double high_hz, Index until)
{
    d_lines->pass_over(low_hz, high_hz, until);
    d_line.reset();
}

std::optional<Fix> Finder::decide_findings(bool is_last)
{
    if (d_findings.empty()) {
        return std::nullopt;
    }
    const Index lines_end = d_lines ? d_lines->needed_end() : d_humps->end();
    if (const Finding* best = best_finding()) {
        const bool is_known = !d_learnt.modulation.empty() && d_learnt.allows(best->signal());
        const bool lines_are_done =
            !d_lines || lines_end > best->fix.sample + samples_in(d_lines->longest_dwell_s()) + 1;
        const bool is_steady =
            best->has_ended ||
            d_humps->end() >= best->fix.sample + samples_in(HumpSearch::steady_s);
        return is_last || (is_steady && (is_known || lines_are_done))
                   ? std::optional(hand_over(*best))
                   : std::nullopt;
    }
    const double wait_s =
        std::max(contradiction_wait_s, d_lines ? d_lines->longest_dwell_s() : 0.0);
    if (is_last || lines_end > d_findings.front().end + samples_in(wait_s)) {
        const auto strongest = std::max_element(
            d_findings.begin(), d_findings.end(), [](const Finding& a, const Finding& b) {
                return a.power() < b.power();
            });
        if (!d_signal.described.allows(strongest->signal())) {
            contradict(*strongest, strongest->signal());
        }
        d_findings.clear();
    }
    return std::nullopt;
}

Fix Finder::hand_over(const Finding& finding)
{
    if (finding.rival) {
        contradict(finding, *finding.rival);
    }
    Fix fix = finding.fix;
    if (finding.signal().bandwidth_hz() < 2.0 * scrambled_width_hz) {
        d_slow_data_hz = fix.motion.frequency_hz;
    }
    d_humps->steady(fix);
    d_humps->retime(fix, finding.signal());
    d_humps->move_to_onset(fix);
    return fix;
}

void Finder::contradict(const Finding& finding, const Description& seen)
{
    const auto is_told = [&](const Description& told) { return told.allows(seen); };
    if (d_contradictions.size() < most_contradictions &&
        std::none_of(d_contradictions.begin(), d_contradictions.end(), is_told)) {
        d_contradictions.push_back(seen);
        d_events.push_back({ "warning",
                             d_signal.described.contradicted_by(seen),
                             real(finding.fix.sample) / d_signal.sample_rate_hz,
                             finding.fix.motion.frequency_hz,
                             seen,
                             seen.bandwidth_hz() });
    }
}

} // namespace gr::farlock::core
