// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/receiver/receiver.h"

#include "core/receiver/record_timeline.h"

namespace gr::farlock::core {
namespace {

constexpr Index coast_batch = 4096;
constexpr double most_look_samples = 1 << 23;
//! A signal that moves may have been lost in a manoeuvre, and come back this far off its path. A
//! steady line, which may be a spur, gets no such allowance.
constexpr double manoeuvre_reach_hz = 250.0;
constexpr double manoeuvre_rate_share = 0.5;
//! The main lobe of a line, in resolutions of the dwell.
constexpr double same_line_cells = 4.0;

} // namespace

Receiver::Receiver(const signal_settings& signal,
                   const search_settings& search,
                   const output_settings& output,
                   FilterMaker make_filter)
    : d_signal(signal),
      d_policy(d_signal, search, true),
      d_log(signal.sample_rate_hz, output.interval_s),
      d_follower(d_signal, std::move(make_filter), d_log, most_look_samples),
      d_smooth(output.smooth),
      d_coasting{ signal.sample_rate_hz, 0.0, { 0.0, search.center_hz, 0.0 } }
{
}

Receiver::Receiver(const signal_settings& signal,
                   const start_settings& start,
                   const output_settings& output,
                   FilterMaker make_filter)
    : d_signal(signal),
      d_policy(d_signal, {}, false),
      d_log(signal.sample_rate_hz, output.interval_s),
      d_follower(d_signal, std::move(make_filter), d_log, most_look_samples),
      d_smooth(output.smooth),
      d_pull_in(start.pull_in),
      d_guess(first_guess(d_signal, start)),
      d_coasting{ signal.sample_rate_hz, 0.0, {} }
{
}

void Receiver::hand_over(const Fix& fix)
{
    const Channel* channel = std::get_if<Channel>(&d_state);
    if (channel == nullptr || !channel->holds(fix, samples_taken())) {
        d_guess = fix;
        d_guess->sample = samples_taken();
    }
}

void Receiver::note_gap(Index first, Index count)
{
    while (!d_gaps.empty() &&
           d_gaps.front().first + d_gaps.front().second < d_held.history.begin()) {
        d_gaps.pop_front();
    }
    d_gaps.emplace_back(first, count);
    if (Channel* channel = std::get_if<Channel>(&d_state)) {
        channel->loop().note_gap(first, count);
    }
}

bool Receiver::skip_search(Index count)
{
    if (std::holds_alternative<Channel>(d_state)) {
        return d_policy.skip_beside(samples_taken() + count);
    }
    return std::holds_alternative<Searching>(d_state) && !d_guess &&
           d_policy.skip(d_held.history, samples_taken() + count);
}

std::optional<Fix> Receiver::leave() const
{
    const Index now = samples_taken();
    const Channel* channel = std::get_if<Channel>(&d_state);
    if (channel != nullptr && channel->state() == Channel::State::locked) {
        return channel->fix_at(now);
    }
    const Chirp& last = channel != nullptr ? channel->loop().last_sure() : d_coasting;
    return d_has_tracked ? std::optional(Fix{ now, last.at(real(now)).motion }) : std::nullopt;
}

void Receiver::succeed(const Receiver& earlier)
{
    d_number = earlier.d_number;
    d_followed = earlier.d_followed;
    d_was_let_go = earlier.d_was_let_go;
}

void Receiver::resume(const Fix& legacy, double gap_s, double retune_hz, bool confined)
{
    Fix fix = legacy.later(gap_s);
    fix.sample = 0;
    fix.motion.frequency_hz -= retune_hz;
    const double frequency_hz = fix.motion.frequency_hz;
    if (confined ? !d_policy.span().covers(frequency_hz)
                 : std::abs(frequency_hz) > 0.5 * d_signal.sample_rate_hz) {
        if (legacy.measured) {
            d_log.note("lost",
                       confined ? "the span was moved off it" : "it is outside the band",
                       { 1.0, 0.0, fix.motion },
                       0.0);
        }
        d_was_let_go = d_has_tracked = true;
        d_coasting = { d_signal.sample_rate_hz, 0.0, fix.motion };
        return;
    }
    d_guess.reset();
    if (fix.measured && fix.measured->seen.symbol_rate_bd > 0.5 * d_signal.sample_rate_hz) {
        fix.measured.reset(); // the new sample rate is too low for it
    }
    if (fix.measured && gap_s <= longest_coast_s) {
        fix.frequency_sigma_hz += 2.0 * gap_s * fix.rate_sigma_hz_per_s;
        fix.measured->dc_offset *= retune_hz == 0.0 ? 1.0 : 0.0;
        start_channel({ d_signal, fix });
        return;
    }
    d_has_tracked = true;
    d_coasting = { d_signal.sample_rate_hz, 0.0, fix.motion };
    if (fix.measured) {
        d_policy.learn(fix.measured->seen);
        d_log.note("lost", "the gap was too long to coast across", d_coasting, 0.0);
    }
    d_policy.look_for_lost(0, d_coasting, 0.0, gap_s);
}

void Receiver::process(Buffers& buffers)
{
    d_numbered = length(d_log.records);
    while (!(d_backlog = !d_held.make_room(buffers)) && step(buffers)) {
    }
    number_rows();
}

void Receiver::number_rows()
{
    for (; d_numbered < length(d_log.records); ++d_numbered) {
        d_log.records[d_numbered].reserved[0] = real(d_number);
    }
}

//! Tells if this is not the signal that was lost, and gives its rows a new number.
void Receiver::note_change(const Handover& handover)
{
    const Fix& fix = handover.fix;
    const Description before = std::exchange(d_followed, handover.signal.described);
    const Index from = std::exchange(d_followed_from, fix.sample);
    const bool was_let_go = std::exchange(d_was_let_go, false);
    if (!(d_has_lost || was_let_go) || !fix.measured || !d_policy.may_widen()) {
        return;
    }
    const double rate_hz = d_signal.sample_rate_hz;
    const Sighting last{ before,
                         d_coasting.sample / rate_hz,
                         d_coasting.motion,
                         (d_coasting.sample - real(from)) / rate_hz };
    const Sighting now{ d_followed, real(fix.sample) / rate_hz, fix.motion };
    const double allowance_hz = std::abs(fix.motion.rate_hz_per_s) > 4.0 * fix.rate_sigma_hz_per_s
                                    ? manoeuvre_reach_hz + manoeuvre_rate_share *
                                                               std::abs(fix.motion.rate_hz_per_s -
                                                                        last.motion.rate_hz_per_s) *
                                                               (now.time_s - last.time_s + 1.0)
                                    : 0.0;
    if (std::exchange(d_was_spur, false) || miss_hz(last, now) > allowance_hz) {
        number_rows();
        d_number = std::max<Index>(d_number + 1, 2);
        d_log.note("changed",
                   "this is not the signal that was lost",
                   { rate_hz, real(fix.sample), fix.motion },
                   real(fix.sample));
    }
}

//! Returns whether it did anything.
bool Receiver::step(Buffers& buffers)
{
    if (!must_stop()) {
        return advance(buffers);
    }
    const Index waiting = std::exchange(buffers.in_count, 0);
    const bool moved = advance(buffers) || wind_up(buffers);
    buffers.in_count = waiting;
    return moved;
}

bool Receiver::advance(Buffers& buffers)
{
    if (Channel* channel = std::get_if<Channel>(&d_state)) {
        return track(buffers, *channel);
    }
    if (const auto* approaching = std::get_if<Approaching>(&d_state)) {
        approach(buffers, approaching->handover);
        return true;
    }
    return search(buffers);
}

bool Receiver::track(Buffers& buffers, Channel& channel)
{
    const Index count = channel.batch_size();
    const Index first = d_held.history.begin();
    if (d_follower.has_seen_sidebands()) {
        d_policy.end_watch();
    }
    const Sample* in = d_held.next(buffers, count);
    if (in == nullptr) {
        return false;
    }
    const SideSearch::Outcome beside = d_policy.look_beside(in, first, count, channel.loop());
    d_held.put_out(buffers, count, [&](Sample* out) {
        channel.mix(in, out);
        d_follower.read(out, count, channel);
    });
    const bool has_craft = beside == SideSearch::Outcome::craft;
    if ((has_craft || beside == SideSearch::Outcome::stronger) &&
        channel.state() != Channel::State::lost) {
        channel.loop().give_up(has_craft ? "a craft has come" : "a stronger signal has come");
    }
    if (channel.state() == Channel::State::lost) {
        lose(channel, has_craft);
    }
    return true;
}

void Receiver::approach(Buffers& buffers, const Handover& handover)
{
    // A demodulator downstream then meets the signal's start in the band that it will have.
    Chirp carrier{ d_signal.sample_rate_hz, real(handover.fix.sample), handover.fix.motion };
    carrier.motion.rate_hz_per_s = 0.0;
    if (!coast(buffers, handover.fix.sample, carrier)) {
        start_channel(handover);
    }
}

//! Puts out held samples up to `until` with `carrier` removed. Returns whether it did any.
bool Receiver::coast(Buffers& buffers,
                     Index until,
                     const Chirp& carrier,
                     const track_record& status)
{
    const Index first = d_held.history.begin();
    const Index count = std::min(until - first, coast_batch);
    if (count <= 0) {
        return false;
    }
    d_held.put_out(buffers, count, [&](Sample* out) {
        mix_down(carrier, first, d_held.history.view(first, count), out, count);
    });
    d_log.write_until(real(first + count - 1), carrier, status);
    return true;
}

bool Receiver::search(Buffers& buffers)
{
    if (coast(buffers, d_policy.oldest_needed(d_held.history), d_coasting)) {
        return true;
    }
    if (!d_held.history.fill(buffers, d_policy.needed_end())) {
        return false;
    }

    take_up(d_policy.step(d_held.history));
    return true;
}

void Receiver::take_up(const std::optional<Handover>& found)
{
    d_policy.tell(d_held.history, d_log.events);
    if (found) {
        d_state.emplace<Approaching>(Approaching{ *found });
    }
}

//! Deals with the samples held before the end of the input or before a hand-over from outside.
bool Receiver::wind_up(Buffers& buffers)
{
    if (Channel* channel = std::get_if<Channel>(&d_state)) {
        channel->flush();
        d_follower.end(*channel);
        const CarrierLoop& loop = channel->loop();
        if (coast(buffers, samples_taken(), loop.oscillator(), loop.status())) {
            return true;
        }
    } else if (d_policy.can_wind_up()) {
        take_up(d_policy.wind_up(d_held.history));
        return true;
    } else if (coast(buffers, samples_taken(), d_coasting)) {
        return true;
    }
    if (!d_guess) {
        return false;
    }
    follow_guess(*std::exchange(d_guess, std::nullopt));
    return true;
}

void Receiver::follow_guess(const Fix& guess)
{
    if (guess.measured || (!d_pull_in && d_signal.is_complete())) {
        start_channel({ d_signal, guess });
        return;
    }
    d_state.emplace<Searching>();
    d_coasting = { d_signal.sample_rate_hz, real(guess.sample), guess.motion };
    d_policy.look_around(
        guess.sample,
        Neighbourhood{ d_coasting, 2.0 * guess.frequency_sigma_hz, guess.rate_sigma_hz_per_s });
}

//! Takes a copy, because the state that holds the hand-over is about to be replaced.
void Receiver::start_channel(Handover handover)
{
    d_state.emplace<Searching>();
    if (handover.fix.measured && !handover.fix.measured->seen.modulation.empty()) {
        handover.signal = handover.signal.as(handover.fix.measured->seen);
    }
    note_change(handover);
    CarrierFilter& filter = d_follower.filter_for(handover);
    handover.fix.is_returning = d_has_lost;
    double whole_cycles = 0.0;
    if (std::exchange(d_has_tracked, true)) {
        // Count the cycles across the outage as the prediction does.
        const Chirp found{ d_signal.sample_rate_hz,
                           real(handover.fix.sample),
                           handover.fix.motion };
        whole_cycles = std::round(d_coasting.minus(found, found.sample).phase_cycles);
        d_log.break_phase();
    }
    if (handover.fix.spur_hz) {
        handover.spurs_hz.insert(handover.spurs_hz.begin(), *handover.fix.spur_hz);
    }
    if (handover.fix.measured) {
        const double before_hz = d_coasting.at(real(handover.fix.sample)).motion.frequency_hz;
        const double resolution_hz = 1.0 / handover.fix.measured->dwell_s;
        for (const double seen_hz : spurs_beside(handover.signal, handover.fix, d_held.history)) {
            // A line where the carrier was may well be the carrier.
            if (!d_has_lost || std::abs(seen_hz - before_hz) > same_line_cells * resolution_hz) {
                handover.spurs_hz.push_back(seen_hz);
            }
        }
    }
    Channel& channel = d_state.emplace<Channel>(handover, whole_cycles, d_smooth, filter, d_log);
    for (const auto& [first, count] : d_gaps) {
        channel.loop().note_gap(first, count);
    }

    d_follower.begin(handover, channel);
    d_policy.watch(handover);
}

void Receiver::lose(const Channel& channel, bool has_craft)
{
    d_follower.end(channel);
    const CarrierLoop& loop = channel.loop();
    const Index now = d_held.history.begin();
    d_coasting = channel.abandoned().value_or(loop.last_sure());
    Motion& motion = d_coasting.motion;
    motion.rate_hz_per_s =
        std::clamp(motion.rate_hz_per_s, -d_signal.max_rate_hz_per_s, d_signal.max_rate_hz_per_s);
    d_log.note("lost", loop.loss(), d_coasting, real(now));
    d_has_lost = d_has_lost || loop.has_locked();
    d_policy.avoid(channel.spurs_hz());
    const Description& announced = d_follower.announced();
    const Measurement last = *channel.fix_at(now).measured;
    d_policy.learn(announced.modulation == "pm" ? announced : last.seen);
    d_policy.recall(last.loudness);
    if (has_craft) {
        d_policy.look_for_craft(now, motion.frequency_hz);
        d_policy.tell(d_held.history, d_log.events);
        d_log.note("passed_over", "a craft has come beside this line", d_coasting, real(now));
        d_was_spur = true;
    } else if (channel.abandoned()) {
        d_policy.look_for_abandoned(now, d_coasting);
    } else {
        d_policy.look_for_lost(now, d_coasting, loop.last_sure_amplitude(), 0.0);
    }
    d_state.emplace<Searching>();
}

} // namespace gr::farlock::core
