// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/receiver/receiver.h"

#include "core/receiver/record_timeline.h"

namespace gr::farlock::core {
namespace {

constexpr Index coast_batch = 4096;
constexpr double near_search_s = 3.0;
constexpr double near_reach_hz = 250.0;
//! Near the prediction, a signal this much weaker than the lost one is taken for its sidelobe.
constexpr double sidelobe_ratio = 0.15;

} // namespace

Receiver::Receiver(const signal_settings& signal,
                   const search_settings& search,
                   const output_settings& output,
                   std::unique_ptr<CarrierFilter> filter)
    : d_signal(signal),
      d_filter(std::move(filter)),
      d_search(d_signal, search),
      d_log(signal.sample_rate_hz, output.interval_s),
      d_may_search_everywhere(true),
      d_smooth(output.smooth),
      d_coasting{ signal.sample_rate_hz, 0.0, { 0.0, search.center_hz, 0.0 } }
{
}

Receiver::Receiver(const signal_settings& signal,
                   const start_settings& start,
                   const output_settings& output,
                   std::unique_ptr<CarrierFilter> filter)
    : Receiver(signal, search_settings{}, output, std::move(filter))
{
    d_may_search_everywhere = false;
    d_pull_in = start.pull_in;
    hand_over(first_guess(d_signal, start));
}

void Receiver::hand_over(const Fix& fix)
{
    if (d_loop && d_loop->lock() != lock_state::none) {
        const double here_hz = d_loop->oscillator().at(real(samples_taken())).motion.frequency_hz;
        const double sigma_hz = fix.frequency_sigma_hz + d_loop->status().frequency_sigma_hz;
        if (std::abs(fix.motion.frequency_hz - here_hz) < 5.0 + 4.0 * sigma_hz) {
            return; // the loop has found it by itself
        }
    }
    d_guess = fix;
    d_guess->sample = samples_taken();
}

void Receiver::note_gap(Index first, Index count)
{
    while (!d_gaps.empty() && d_gaps.front().first + d_gaps.front().second < d_history.begin()) {
        d_gaps.pop_front();
    }
    d_gaps.emplace_back(first, count);
    if (d_loop) {
        d_loop->note_gap(first, count);
    }
}

bool Receiver::skip_search(Index count)
{
    if (d_loop || d_found || d_guess) {
        return false;
    }
    const bool was_searching = d_search.oldest_needed() <= d_history.end();
    if (d_near_until) {
        search_everywhere();
    }
    d_search.skip_to(d_history.end() + count);
    return was_searching;
}

std::optional<Fix> Receiver::leave() const
{
    const Index now = samples_taken();
    if (!d_loop || d_loop->lock() == lock_state::none) {
        return d_has_tracked ? std::optional(Fix{ now, d_coasting.at(real(now)).motion })
                             : std::nullopt;
    }
    const Levels levels = d_loop->levels();
    const double sigma_hz = d_loop->status().frequency_sigma_hz;
    // As a search would have measured it, over the dwell that gives this sigma.
    const double dwell_s =
        std::clamp(std::cbrt(2.4 / (levels.cn0_hz() * square(sigma_hz) + tiny)), 0.02, 4.0);
    Fix legacy{ now,
                     d_loop->oscillator().at(real(now)).motion,
                     sigma_hz,
                     2.0 * sigma_hz / dwell_s,
                     Measurement{ dwell_s, levels.cn0_hz(), std::sqrt(levels.signal_power) },
                     false };
    d_integrator->describe(now, *legacy.measured);
    return legacy;
}

void Receiver::resume(const Fix& legacy, double gap_s, double retune_hz, bool confined)
{
    Fix fix = legacy.later(gap_s);
    fix.sample = 0;
    fix.motion.frequency_hz -= retune_hz;
    const double frequency_hz = fix.motion.frequency_hz;
    if (confined ? !d_search.covers(frequency_hz)
                 : std::abs(frequency_hz) > 0.5 * d_signal.sample_rate_hz) {
        if (legacy.measured) {
            d_log.note("lost",
                       confined ? "the span was moved off it" : "it is outside the band",
                       { 1.0, 0.0, fix.motion },
                       0.0);
        }
        return;
    }
    d_guess.reset();
    if (fix.measured && gap_s <= longest_coast_s) {
        fix.frequency_sigma_hz += 2.0 * gap_s * fix.rate_sigma_hz_per_s;
        fix.measured->dc_offset *= retune_hz == 0.0 ? 1.0 : 0.0;
        start_loop(fix);
        return;
    }
    d_has_tracked = true;
    d_coasting = { d_signal.sample_rate_hz, 0.0, fix.motion };
    if (fix.measured) {
        d_log.note("lost", "the gap was too long to coast across", d_coasting, 0.0);
    }
    search_near(0.0, near_reach_hz + 0.1 * d_signal.max_rate_hz_per_s * gap_s);
}

void Receiver::process(Buffers& buffers)
{
    d_backlog = false;
    while (step(buffers)) {
    }
}

bool Receiver::step(Buffers& buffers)
{
    const Index count = std::min(length(d_spill) - d_spilled, buffers.out_count);
    std::copy_n(d_spill.begin() + d_spilled, count, buffers.out);
    buffers.give(count);
    d_spilled += count;
    if (buffers.out_count == 0) {
        d_backlog = true;
        return false;
    }
    if (d_found) {
        if (!coast(buffers, d_found->sample)) {
            start_loop(*d_found);
            d_found.reset();
        }
        return true;
    }
    return (d_loop ? track(buffers) : search(buffers)) || (must_stop() && wind_up(buffers));
}

//! Takes input until the history reaches `until`. Returns whether it does.
bool Receiver::fill(Buffers& buffers, Index until)
{
    return must_stop() ? d_history.end() >= until : d_history.fill(buffers, until);
}

//! Lets `mix` write the next samples, to the caller's buffer if they fit.
template <class Mix>
void Receiver::emit(Buffers& buffers, Index count, Mix mix)
{
    if (count <= buffers.out_count) {
        mix(buffers.out);
        buffers.give(count);
    } else {
        d_spill.resize(count);
        d_spilled = 0;
        mix(d_spill.data());
    }
    d_history.release(d_history.begin() + count);
}

bool Receiver::track(Buffers& buffers)
{
    const Index count = d_integrator->batch_size();
    const Sample* in = buffers.in;
    if (d_history.size() == 0 && buffers.in_count >= count && !must_stop()) {
        buffers.take(count); // the usual way, without a copy
    } else if (fill(buffers, d_history.begin() + count)) {
        in = d_history.view(d_history.begin(), count);
    } else {
        return false;
    }
    bool complete = false;
    emit(buffers, count, [&](Sample* out) {
        complete = d_integrator->mix(d_loop->oscillator(), in, out);
    });
    if (complete) {
        d_integrator->turn(d_loop->update(d_integrator->close()).phase_cycles);
        d_integrator->plan(d_loop->epoch_s());
        if (!d_loop->loss().empty()) {
            lose();
        }
    }
    return true;
}

//! Puts out held samples up to `until` with the prediction removed. Returns whether it did any.
bool Receiver::coast(Buffers& buffers, Index until)
{
    const Index first = d_history.begin();
    const Index count = std::min(until - first, coast_batch);
    if (count <= 0) {
        return false;
    }
    Chirp carrier = d_loop ? d_loop->oscillator() : d_coasting;
    if (d_found) {
        // A demodulator downstream then meets the signal's start in the band that it will have.
        carrier = { d_signal.sample_rate_hz, real(d_found->sample), d_found->motion };
        carrier.motion.rate_hz_per_s = 0.0;
    }
    emit(buffers, count, [&](Sample* out) {
        mix_down(carrier, first, d_history.view(first, count), out, count);
    });
    d_log.write_until(real(first + count - 1), carrier, d_loop ? d_loop->status() : track_record{});
    return true;
}

bool Receiver::search(Buffers& buffers)
{
    if (!d_near_until && coast(buffers, std::min(d_search.oldest_needed(), d_history.end()))) {
        return true;
    }
    if (d_near_until && d_search.needed_end() > *d_near_until) {
        search_everywhere();
        return true;
    }
    if (!fill(buffers, d_search.needed_end())) {
        return false;
    }
    d_found = d_search.step(d_history);
    if (d_search.passed_dc() && !d_told_dc) {
        d_told_dc = true;
        d_log.note(
            "dc_skipped", "a steady line at 0 Hz was passed over", Chirp{}, real(d_history.end()));
    }
    return true;
}

//! Deals with the samples held before the end of the input or before a hand-over from outside.
bool Receiver::wind_up(Buffers& buffers)
{
    if (d_loop) {
        d_loop->flush();
    }
    if (!d_loop && !d_looked_last) {
        d_looked_last = true;
        d_found = d_search.last_look(d_history);
    } else if (!d_loop && d_near_until) {
        search_everywhere();
    } else if (!coast(buffers, d_history.end())) {
        if (!d_guess) {
            return false;
        }
        follow_guess(*d_guess);
    }
    return true;
}

void Receiver::follow_guess(Fix guess)
{
    d_guess.reset();
    if (guess.measured || !d_pull_in) {
        start_loop(guess);
        return;
    }
    d_loop.reset();
    d_looked_last = false;
    d_coasting = { d_signal.sample_rate_hz, real(guess.sample), guess.motion };
    d_search.restart(
        guess.sample,
        Neighbourhood{ d_coasting, 2.0 * guess.frequency_sigma_hz, guess.rate_sigma_hz_per_s });
}

void Receiver::start_loop(const Fix& fix)
{
    Chirp oscillator{ d_signal.sample_rate_hz, real(fix.sample), fix.motion };
    if (d_has_tracked) {
        // Count the cycles across the outage as the prediction does.
        oscillator.whole_cycles =
            std::round(d_coasting.minus(oscillator, oscillator.sample).phase_cycles);
        d_log.break_phase();
    }
    d_has_tracked = true;
    d_near_until.reset();
    d_loop.emplace(d_signal, fix, oscillator, d_smooth, *d_filter, d_log);
    for (const auto& [first, count] : d_gaps) {
        d_loop->note_gap(first, count);
    }
    d_integrator.emplace(d_signal, fix);
    d_integrator->plan(d_loop->epoch_s());
}

void Receiver::lose()
{
    const Index now = d_history.begin();
    d_coasting = d_loop->last_sure();
    Motion& motion = d_coasting.motion;
    motion.rate_hz_per_s =
        std::clamp(motion.rate_hz_per_s, -d_signal.max_rate_hz_per_s, d_signal.max_rate_hz_per_s);
    d_log.note("lost", d_loop->loss(), d_coasting, real(now));

    search_near(sidelobe_ratio * d_loop->last_sure_amplitude(), near_reach_hz);
    d_loop.reset();
}

void Receiver::search_near(double least_amplitude, double reach_hz)
{
    const Index now = d_history.begin();
    Neighbourhood near{ d_coasting, reach_hz, 0.1 * d_signal.max_rate_hz_per_s };
    if (d_may_search_everywhere) {
        near.least_amplitude = least_amplitude;
        d_near_until = now + round_index(near_search_s * d_signal.sample_rate_hz);
    }
    d_search.restart(now, near);
    d_looked_last = false;
}

void Receiver::search_everywhere()
{
    d_near_until.reset();
    d_looked_last = false;
    d_search.restart(d_history.begin());
}

} // namespace gr::farlock::core
