// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/receiver/bank.h"

#include "core/dsp/parallel.h"

namespace gr::farlock::core {
namespace {

//! Each line's reader of sidebands holds 16 MB at most.
constexpr double most_bank_look_samples = 1 << 21;

//! A signal that is left out is looked at again after this time.
constexpr double left_out_s = 5.0;
constexpr double warning_rest_s = 60.0;
//! It must be this much stronger to take another's channel, or two would take turns.
constexpr double evicting_ratio = 2.0;
//! A part of another signal keeps its distance to within this, for this long. One that crosses does
//! not.
constexpr double part_drift_hz = 3.0;
constexpr double part_s = 1.5;
//! The last look finds one signal a call.
constexpr Index last_looks_a_channel = 4;
//! The channels go on in steps of this many samples at most, which stay in the cache for them all.
constexpr Index longest_step = 1 << 16;
//! Of a sample in a channel, in additions.
constexpr double channel_cost = 5.0;
//! Readers of sidebands look again by turns, so that few hold their samples at a time.
constexpr double reader_turn_s = 0.25;

} // namespace

Bank::Bank(const signal_settings& signal,
           const search_settings& search,
           const output_settings& output,
           Index max_channels,
           FilterMaker make_filter,
           BankLog& log)
    : d_signal(signal),
      d_smooth(output.smooth),
      d_max_channels(round_index(in_range("max_channels", real(max_channels), 1.0, 256.0))),
      d_make_filter(std::move(make_filter)),
      d_log(log),
      d_finder(d_signal, search, false)
{
    // These throw now, and not at the first find, if the interval or the tracker is unfit.
    const TrackLog check(signal.sample_rate_hz, output.interval_s);
    d_make_filter(d_signal, false);
    d_finder.heed(&d_claims);
}

void Bank::note_gap(Index first, Index count)
{
    d_gaps.emplace_back(first, count);
    for (Slot& slot : d_slots) {
        slot.channel->loop().note_gap(first, count);
    }
}

bool Bank::skip_search(Index count)
{
    const bool was_searching = d_finder.oldest_needed() <= d_history.end();
    d_finder.skip_to(d_history.end() + count);
    return was_searching;
}

void Bank::process(Buffers& buffers)
{
    while (!d_has_finished &&
           d_history.fill(buffers, std::min(d_finder.needed_end(), d_step_start + longest_step))) {
        d_step_start = d_history.end();
        run_channels();
        if (d_history.end() >= d_finder.needed_end()) {
            if (const std::optional<Fix> fix = d_finder.step(d_history)) {
                take_up(*fix);
            }
            tell_search();
        }
        if (d_history.end() >= d_next_check) {
            d_next_check = d_history.end() + round_index(part_s * d_signal.sample_rate_hz);
            withdraw_parts();
        }
        release();
    }
}

void Bank::finish()
{
    if (std::exchange(d_has_finished, true)) {
        return;
    }
    run_channels();
    for (Index looks = 0; looks < last_looks_a_channel * d_max_channels; ++looks) {
        const std::optional<Fix> fix = d_finder.last_look(d_history);
        if (!fix) {
            break;
        }
        take_up(*fix);
    }
    tell_search();
    withdraw_parts();
    for (Slot& slot : d_slots) {
        close(slot);
    }
    d_slots.clear();
}

std::vector<Bank::Neighbours> Bank::neighbours()
{
    struct Path {
        double low_hz;
        double high_hz;
        const Claim* claim;
        Slot* slot;
    };
    Index first = d_history.end();
    for (const Slot& slot : d_slots) {
        first = std::min(first, slot.position);
    }
    std::vector<Path> paths;
    const auto add = [&](const Claim& claim, Slot* slot) {
        const auto [low_hz, high_hz] = std::minmax(
            { claim.frequency_hz(real(first)), claim.frequency_hz(real(d_history.end())) });
        paths.push_back({ low_hz, high_hz, &claim, slot });
    };
    for (Slot& slot : d_slots) {
        add(slot.claim, &slot);
    }
    for (const Claim& claim : d_claims) {
        if (!claim.is_open && claim.overlaps(first, d_history.end())) {
            add(claim, nullptr);
        }
    }
    std::stable_sort(paths.begin(), paths.end(), [](const Path& a, const Path& b) {
        return a.low_hz < b.low_hz;
    });
    std::vector<Neighbours> groups;
    double reached_hz = -unlimited;
    for (const Path& path : paths) {
        if (groups.empty() || path.low_hz > reached_hz + neighbour_reach_hz) {
            groups.emplace_back();
        }
        reached_hz = std::max(reached_hz, path.high_hz);
        if (path.claim->is_line()) {
            groups.back().lines.push_back(path.claim);
        }
        if (path.slot != nullptr) {
            groups.back().slots.push_back(path.slot);
        }
    }
    return groups;
}

//! Groups share nothing that changes, so each may have a core.
void Bank::run_channels()
{
    double samples = 0.0;
    for (const Slot& slot : d_slots) {
        samples += real(d_history.end() - slot.position);
    }
    const std::vector<Neighbours> groups = neighbours();
    share_among_cores(length(groups), channel_cost * samples, [&](Turns& turns) {
        while (const std::optional<Index> number = turns.next()) {
            run_abreast(groups[*number]);
        }
    });
    for (auto slot = d_slots.begin(); slot != d_slots.end();) {
        d_log.take(slot->log, slot->entry);
        if (slot->channel->state() == Channel::State::lost) {
            close(*slot);
            slot = d_slots.erase(slot);
        } else {
            ++slot;
        }
    }
}

//! The one that is farthest behind goes first.
void Bank::run_abreast(const Neighbours& group) const
{
    std::vector<Sample> room;
    for (;;) {
        Slot* behind = nullptr;
        Index least_end = d_history.end() + 1;
        for (Slot* slot : group.slots) {
            const Index end = slot->position + slot->channel->batch_size();
            if (slot->channel->state() != Channel::State::lost && end < least_end) {
                behind = slot;
                least_end = end;
            }
        }
        if (behind == nullptr) {
            return;
        }
        mix(*behind, group, room);
    }
}

void Bank::mix(Slot& slot, const Neighbours& group, std::vector<Sample>& room) const
{
    Channel& channel = *slot.channel;
    const Index count = channel.batch_size();
    room.resize(std::max(count, length(room)));
    // Two lines that cross would otherwise leave both loops on the stronger.
    Subband samples{ [&](Index first, Index some) { return d_history.view(first, some, room); } };
    for (const Claim* line : group.lines) {
        if (line != &slot.claim) {
            samples = line->taken_from(std::move(samples),
                                       slot.position,
                                       count,
                                       channel.loop().oscillator().motion.frequency_hz,
                                       1.0);
        }
    }
    const bool has_epoch = channel.mix(samples.view(slot.position, count), room.data()) != nullptr;
    slot.follower->read(room.data(), count, channel);
    slot.position += count;
    if (!has_epoch) {
        return;
    }
    const CarrierLoop& loop = channel.loop();
    if (channel.state() == Channel::State::locked) {
        slot.claim.extend(loop.last_sure());
        slot.claim.power = square(loop.last_sure_amplitude());
    }
    if (loop.lock() == lock_state::phase && slot.claim.is_line() &&
        slot.claim.signal.modulation != "cw") {
        slot.claim.in_phase_at = slot.position;
    }
    if (!slot.log.events.empty() && !slot.follower->announced().modulation.empty()) {
        slot.claim.signal = slot.follower->announced();
    }
}

void Bank::take_up(Fix fix)
{
    const double rate_hz = d_signal.sample_rate_hz;
    const Trace trace = trace_of(fix, rate_hz);
    const bool is_known = is_claimed(&d_claims, trace);
    const Description signal = d_signal.as(fix.measured->seen).described;
    Claim& claim = d_claims.emplace_back(
        fix, signal.modulation.empty() ? Description{ "carrier" } : signal, rate_hz);
    // A search may follow a signal back into the time of its last lock.
    Index first = fix.sample;
    for (const Claim& other : d_claims) {
        first = &other != &claim && other.explains(trace)
                    ? std::max(first, other.is_open ? trace.end : other.end())
                    : first;
    }
    if ((!is_known || first < trace.end) && make_room(fix, claim)) {
        const Sighting now =
            d_log.sighting(claim.signal, { rate_hz, real(fix.sample), fix.motion });
        Roster::Entry& entry = d_log.roster.enter(now);
        first =
            std::max(first, ceil_index((entry.last.time_s - d_log.stretch.origin_s) * rate_hz) - 1);
        if (first < trace.end) {
            fix = fix.later(real(first - fix.sample) / rate_hz);
            fix.sample = first;
            start(entry, claim, fix);
            run_channels();
        }
    }
    d_finder.heed(&d_claims);
}

//! Returns whether a channel is free for it.
bool Bank::make_room(const Fix& fix, Claim& claim)
{
    if (length(d_slots) < d_max_channels) {
        return true;
    }
    const double rate_hz = d_signal.sample_rate_hz;
    const auto weakest =
        std::min_element(d_slots.begin(), d_slots.end(), [](const Slot& a, const Slot& b) {
            return a.claim.power < b.claim.power;
        });
    const bool evicts = claim.power > evicting_ratio * weakest->claim.power;
    Claim& left_out = evicts ? weakest->claim : claim;
    const Chirp path = evicts ? weakest->channel->loop().last_sure()
                              : Chirp{ rate_hz, real(fix.sample), fix.motion };
    if (evicts) {
        weakest->channel->loop().give_up("a stronger signal needs its channel");
        close(*weakest);
        d_slots.erase(weakest);
    }
    left_out.extend(path.at(real(d_history.end()) + left_out_s * rate_hz));
    if (d_history.end() >= d_quiet_until) {
        d_quiet_until = d_history.end() + round_index(warning_rest_s * rate_hz);
        d_log.tell({ { "warning",
                       "all " + std::to_string(d_max_channels) +
                           " channels are in use, so the weakest signals are left out",
                       path.sample / rate_hz,
                       path.motion.frequency_hz,
                       left_out.signal } });
    }
    return evicts;
}

void Bank::start(Roster::Entry& entry, Claim& claim, const Fix& fix)
{
    Handover handover{ d_signal.as(fix.measured->seen), fix, d_finder.scene().spurs_beside(fix) };
    handover.fix.is_returning = entry.locks++ > 0;
    if (fix.spur_hz) {
        handover.spurs_hz.push_back(*fix.spur_hz);
    }
    for (const double spur_hz : spurs_beside(handover.signal, fix, d_history)) {
        handover.spurs_hz.push_back(spur_hz);
    }
    entry.is_on = claim.is_open = true;
    Slot& slot = d_slots.emplace_back(entry, claim, fix.sample, d_log.open(entry, fix.sample));
    slot.log.events.push_back({ "identified",
                                claim.signal.text(),
                                real(fix.sample) / d_signal.sample_rate_hz,
                                fix.motion.frequency_hz,
                                claim.signal,
                                claim.signal.bandwidth_hz() });
    Follower& follower = slot.follower.emplace(d_signal,
                                               d_make_filter,
                                               slot.log,
                                               most_bank_look_samples,
                                               reader_turn_s * real(length(d_slots) - 1));
    Channel& channel =
        slot.channel.emplace(handover, 0.0, d_smooth, follower.filter_for(handover), slot.log);
    for (const auto& [first, count] : d_gaps) {
        channel.loop().note_gap(first, count);
    }
    follower.begin(handover, channel);
}

void Bank::close(Slot& slot)
{
    Channel& channel = *slot.channel;
    const CarrierLoop& loop = channel.loop();
    channel.flush();
    slot.follower->end(channel);
    if (channel.state() == Channel::State::lost) {
        slot.log.note(slot.is_withdrawn ? "withdrawn" : "lost",
                      loop.loss(),
                      loop.last_sure(),
                      real(slot.position));
        if (!slot.claim.is_line() && !slot.is_withdrawn) {
            d_finder.learn(channel.fix_at(slot.position).measured->seen);
        }
    } else {
        slot.log.write_until(real(d_history.end() - 1), loop.oscillator(), loop.status());
    }
    Roster::Entry& entry = slot.entry;
    d_log.take(slot.log, entry);
    entry.last = d_log.sighting(entry.last.signal, loop.last_sure());
    entry.last.held_s = (loop.last_sure().sample - real(slot.first)) / d_signal.sample_rate_hz;
    entry.phase_breaks += slot.log.phase_breaks() + 1.0;
    entry.is_on = slot.claim.is_open = false;
    if (slot.is_withdrawn) {
        d_log.roster.remove(entry);
    }
}

//! An image or a sideband may have been found before the signal that explains it.
void Bank::withdraw_parts()
{
    const double rate_hz = d_signal.sample_rate_hz;
    const auto is_part_of = [&](const Claim& part, const Claim& whole) {
        const Index first = std::max(part.first(), whole.first());
        const Index end = std::min(part.end(), whole.end());
        if (whole.power <= part.power || real(end - first) < part_s * rate_hz) {
            return false;
        }
        const auto is_explained = [&](Index sample) {
            return whole.explains(
                { { rate_hz, real(sample), { 0.0, part.frequency_hz(real(sample)) } },
                  sample - 1,
                  sample + 1,
                  part.is_line() ? 0.0 : part.signal.symbol_rate_bd,
                  part.power,
                  part_drift_hz });
        };
        const auto drift_hz = [&](const Claim& claim) {
            return std::abs(claim.frequency_hz(real(end)) - claim.frequency_hz(real(first)));
        };
        return is_explained(first) && is_explained(end) &&
               std::abs(drift_hz(part) - drift_hz(whole)) < part_drift_hz;
    };
    for (auto slot = d_slots.begin(); slot != d_slots.end();) {
        const auto owns = [&](const Slot& other) { return is_part_of(slot->claim, other.claim); };
        if (std::none_of(d_slots.begin(), d_slots.end(), owns)) {
            ++slot;
            continue;
        }
        // A signal that has stood by itself has only been drawn to the other.
        slot->is_withdrawn = slot->entry.locks == 1 && slot->claim.first() == slot->first;
        slot->channel->loop().give_up("it is a part of a stronger signal");
        close(*slot);
        slot = d_slots.erase(slot);
    }
}

void Bank::tell_search()
{
    const double rate_hz = d_signal.sample_rate_hz;
    std::deque<Event> events;
    d_finder.tell(events);
    for (const Event& event : events) {
        d_log.tell({ event });
    }
    for (const auto& [hump, first, end] : d_finder.take_unknowns()) {
        // A rate stands in for the width, so that the roster allows for it.
        const Description unknown{ "unknown", 2.0 * hump.width_hz };
        const Sighting now =
            d_log.sighting(unknown, { rate_hz, real(end), { 0.0, hump.centre_hz } });
        Roster::Entry& entry = d_log.roster.enter(now);
        entry.last = now;
        d_log.tell({ { "unknown",
                       "it has no modulation that is known",
                       real(first) / rate_hz,
                       hump.centre_hz,
                       Description{ "unknown" },
                       hump.width_hz },
                     entry.number,
                     real(end) / rate_hz,
                     hump.power / (hump.floor_density + tiny) });
    }
}

void Bank::release()
{
    Index oldest = std::min(d_finder.oldest_needed(), d_history.end());
    for (const Slot& slot : d_slots) {
        oldest = std::min(oldest, slot.position);
    }
    d_history.release(std::max(oldest, d_history.begin()));
    // Two checks for parts must find a path to compare.
    const Index kept = oldest - round_index(2.0 * part_s * d_signal.sample_rate_hz);
    d_claims.remove_if([&](const Claim& claim) { return !claim.is_open && claim.end() < kept; });
    for (Claim& claim : d_claims) {
        claim.forget_before(kept);
    }
    while (!d_gaps.empty() && d_gaps.front().first + d_gaps.front().second < oldest) {
        d_gaps.pop_front();
    }
}

} // namespace gr::farlock::core
