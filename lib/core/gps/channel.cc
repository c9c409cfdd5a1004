// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/gps/channel.h"

namespace gr::farlock::core::gps {

namespace {

// After a loss, the channel searches this often and for this long. More would bring a satellite
// back sooner, at the cost of time; later on, the search of the whole sky finds it.
constexpr double near_repeat_s = 0.5;
constexpr double near_search_s = 10.0;
//! As long as the default dwell of the whole sky's search.
constexpr Index near_dwell_periods = 200;
constexpr double near_false_alarm_probability = 1e-6;
// The reach starts at this and grows at the bound on the rate, by at most the whole sky's default.
constexpr double near_reach_hz = 300.0;
constexpr double most_added_reach_hz = 10e3;
// A sighting is of the satellite that the loop holds if it is within these: less than a step of the
// search's Doppler, and the half-width of the code's peak.
constexpr double same_frequency_hz = 100.0;
constexpr double same_code_chips = 1.0;

} // namespace

Channel::Channel(const gps_settings& signal,
                 int prn,
                 const output_settings& output,
                 std::unique_ptr<CarrierFilter> filter)
    : d_signal(checked(signal)),
      d_prn(checked_prn(prn)),
      d_output(output),
      d_filter(std::move(filter)),
      d_log(signal.sample_rate_hz, output.interval_s)
{
}

void Channel::hand_over(Sighting sighting)
{
    sighting.carrier.sample = d_history.end();
    if (sighting.prn != d_prn) {
        return;
    }
    if (d_loop) {
        if (agrees_with(sighting)) {
            return;
        }
        const double now = real(sighting.carrier.sample);
        d_loop->carrier().flush();
        d_log.note("lost", "the search found it elsewhere", d_loop->carrier().oscillator(), now);
        d_last_sure = d_loop->carrier().oscillator();
        d_loop.reset();
    }
    start(sighting);
}

//! A loop that disagrees with the search holds an alias, or a code that is not its own.
bool Channel::agrees_with(const Sighting& sighting)
{
    const double now = real(sighting.carrier.sample);
    const double apart_hz = d_loop->carrier().oscillator().at(now).motion.frequency_hz -
                            sighting.carrier.motion.frequency_hz;
    const double apart_chips =
        std::remainder(d_loop->code_phase_chips(now) - sighting.bit_phase_chips, code_chips);
    return std::abs(apart_hz) < same_frequency_hz && std::abs(apart_chips) < same_code_chips;
}

void Channel::note_gap(Index first, Index count)
{
    if (d_loop) {
        d_loop->carrier().note_gap(first, count);
    }
}

bool Channel::skip_search(Index count)
{
    return d_next_search &&
           std::exchange(*d_next_search, std::max(*d_next_search, d_history.end() + count)) <=
               d_history.begin();
}

void Channel::start(const Sighting& sighting)
{
    const double before = real(sighting.carrier.sample) - 0.5;
    note_code_phases(before);
    d_log.write_until(before, d_last_sure.value_or(Chirp{}), {});
    if (d_last_sure) {
        d_log.break_phase();
    }
    d_next_search.reset();
    d_history.release(sighting.carrier.sample);
    d_loop.emplace(d_signal, sighting, d_output.smooth, *d_filter, d_log);
}

void Channel::process(Buffers& buffers)
{
    while (d_loop ? track(buffers) : wait(buffers)) {
    }
    release_records();
}

bool Channel::track(Buffers& buffers)
{
    const Index first = d_loop->first_sample();
    const Index end = d_loop->end_sample();
    const Sample* in = buffers.in;
    if (d_history.end() == first && buffers.in_count >= end - first) {
        buffers.take(end - first); // the usual way, without a copy
    } else if (d_history.fill(buffers, end)) {
        in = d_history.view(first, end - first);
    } else {
        return false;
    }
    note_code_phases(real(end));
    d_loop->add_period(in, data);
    d_history.release(end);
    if (!d_loop->carrier().loss().empty()) {
        lose();
    }
    return true;
}

void Channel::lose()
{
    d_last_sure = d_loop->carrier().last_sure();
    d_next_search = d_history.begin();
    d_log.note("lost", d_loop->carrier().loss(), *d_last_sure, real(d_history.begin()));
    d_loop.reset();
}

bool Channel::wait(Buffers& buffers)
{
    const Index now = d_history.begin();
    if (d_next_search && now >= *d_next_search) {
        const bool filled =
            d_history.fill(buffers, now + Baseband::samples_needed(d_signal, near_dwell_periods));
        if (filled) {
            search_near();
        }
        return filled;
    }
    const Index held = d_history.size();
    const Index count = std::min(held + buffers.in_count,
                                 d_next_search.value_or(std::numeric_limits<Index>::max()) - now);
    buffers.take(std::max<Index>(count - held, 0));
    d_history.release(now + count);
    note_code_phases(real(now + count - 1));
    d_log.write_until(real(now + count - 1), d_last_sure.value_or(Chirp{}), {});
    return count > 0;
}

void Channel::search_near()
{
    const Index now = d_history.begin();
    const Chirp last = d_last_sure.value_or(Chirp{});
    const double away_s = (real(now) - last.sample) / d_signal.sample_rate_hz;
    const SkyPlan plan{ { d_prn },
                        { last.motion.frequency_hz,
                          near_reach_hz +
                              std::min(d_signal.max_rate_hz_per_s * away_s, most_added_reach_hz) },
                        near_dwell_periods,
                        near_false_alarm_probability,
                        false };
    Baseband baseband(d_signal, d_history, now, near_dwell_periods);
    const std::vector<Sighting> found = search_sky(d_signal, baseband, now, plan);
    d_next_search = now + round_index(near_repeat_s * d_signal.sample_rate_hz);
    if (!found.empty()) {
        start(found.front());
    } else if (away_s > near_search_s) {
        d_next_search.reset();
    }
}

void Channel::finish()
{
    const double last = real(d_history.end() - 1);
    note_code_phases(last);
    if (d_loop) {
        d_loop->finish(last);
    } else {
        d_log.write_until(last, d_last_sure.value_or(Chirp{}), {});
    }
    release_records();
}

void Channel::note_code_phases(double until_sample)
{
    const auto row_sample = [&] { return d_log.row_time_s(d_next_row) * d_signal.sample_rate_hz; };
    // One sample more, because the carrier loop's epochs end between samples.
    for (; row_sample() <= until_sample + (d_loop ? 1.0 : 0.0); ++d_next_row) {
        d_code_phases.push_back(d_loop ? d_loop->code_phase_chips(row_sample()) : 0.0);
    }
}

void Channel::release_records()
{
    for (; !d_log.records.empty() && !d_code_phases.empty();
         d_log.records.pop_front(), d_code_phases.pop_front()) {
        track_record& record = records.emplace_back(d_log.records.front());
        record.prn = d_prn;
        record.code_phase_chips = d_code_phases.front();
    }
}

} // namespace gr::farlock::core::gps
