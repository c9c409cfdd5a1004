// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/timed_block.h"

#include "blocks/messages.h"
#include "blocks/radio_tags.h"

#include <sstream>

namespace gr::farlock {
namespace {

template <class... Parts>
std::string text(const Parts&... parts)
{
    std::ostringstream stream;
    stream.precision(12);
    (stream << ... << parts);
    return stream.str();
}

} // namespace

timed_block::timed_block(double sample_rate_hz, bool live, bool passes_samples)
    : d_passes_samples(passes_samples),
      d_most_lag(live ? reserve_for_radio(*this, sample_rate_hz) : 0),
      d_clock(sample_rate_hz),
      d_stretch{ sample_rate_hz }
{
}

void timed_block::tell(const std::string& name, const std::string& reason)
{
    const core::Stretch now = d_clock.stretch_at(d_consumed);
    d_events.push_back({ name, reason, now.origin_s, now.tuning_hz });
}

void timed_block::note_restart()
{
    d_flow = Flow::interrupted;
    d_has_backlog = true;
}

//! Empties the algorithm. Its records are kept, but its samples have no place in the new stream.
void timed_block::let_go()
{
    std::vector<gr_complex> dropped(d_passes_samples ? 4096 : 0);
    for (bool is_empty = false; !is_empty;) {
        core::Buffers buffers{ nullptr, 0, dropped.data(), core::length(dropped) };
        if (catch_up(buffers)) {
            if (!std::exchange(d_finished, true)) {
                finish();
            }
            feed(buffers);
            is_empty = !has_backlog();
        }
    }
    drop_held_tags();
    note_lost_output();
    d_news_read_until = d_tags_obeyed_until = 0;
    d_records_need_tags = true; // for a sink that is new, or that lost them
    d_flow = Flow::awaiting_samples;
}

void timed_block::tell_changes(const core::StreamClock::News& news,
                               const core::StreamClock::Change& change)
{
    const double rate_hz = d_clock.stretch_at(d_consumed).sample_rate_hz;
    if (!change.warning.empty()) {
        d_logger->warn("{:s}", change.warning);
        tell("warning", change.warning);
    }
    if (change.gap_s > 0.0) {
        tell("gap", text(core::round_index(change.gap_s * rate_hz), " samples were dropped"));
    }
    if (change.clock_set) {
        tell("clock_set", "rx_time went back, or leapt more than a day");
    }
    if (change.retuned) {
        tell("retune", text("the radio is now at ", news.frequency_hz.value_or(0.0), " Hz"));
    }
    if (change.rate_changed) {
        tell("sample_rate", text("the samples come at ", rate_hz, " S/s"));
    }
}

//! At the first sample after a restart of the flowgraph.
void timed_block::take_up_again(const core::StreamClock::News& news,
                                const core::StreamClock::Change& change)
{
    const bool is_dated = news.time && !change.clock_set;
    tell("restart",
         is_dated || news.elapsed_s
             ? "the flowgraph was restarted"
             : "the flowgraph was restarted, and no tag tells how many samples it dropped");
    // Only a radio knows the whole gap. Across one of unknown length no loop may coast.
    d_restart_after_s = is_dated
                            ? change.gap_s
                            : std::max(change.gap_s, std::nextafter(core::longest_coast_s, 1.0));
    if (d_passes_samples && !news.elapsed_s) {
        hold(nitems_read(0), elapsed_key(), pmt::from_double(d_clock.time_s(d_consumed)));
    }
    d_finished = false;
    d_flow = Flow::unbroken;
}

void timed_block::read_news(const std::vector<tag_t>& tags)
{
    const bool had_all = d_clock.start() && d_clock.first_frequency_hz();
    const core::StreamClock::News news = read_radio_tags(*this, tags, *d_logger);
    const core::StreamClock::Change change = d_clock.apply(d_consumed, news);
    d_records_need_tags =
        d_records_need_tags || change.clock_set || (!had_all && (news.time || news.frequency_hz));
    tell_changes(news, change);
    if (d_flow == Flow::awaiting_samples) {
        take_up_again(news, change);
    } else if (change.retuned || change.rate_changed || change.gap_s > core::longest_coast_s) {
        d_restart_after_s = change.gap_s;
        finish();
    } else if (change.gap_s > 0.0) {
        d_zeros_owed = core::round_index(change.gap_s * d_stretch.sample_rate_hz);
        d_gaps.add(d_taken, d_zeros_owed);
        note_gap(d_taken, d_zeros_owed);
    }
}

//! Runs the algorithm until it stops for input, or the output is full of real samples.
void timed_block::feed(core::Buffers& buffers)
{
    for (bool squeezed = true; squeezed;) {
        const core::Buffers before = buffers;
        process(buffers);
        d_taken += before.in_count - buffers.in_count;
        const core::Index given = before.out_count - buffers.out_count;
        const core::Index zeros = given - d_gaps.squeeze(before.out, d_given, given);
        buffers.give(-zeros);
        d_given += given;
        d_gaps.forget_before(d_passes_samples ? d_given : d_taken);
        squeezed = zeros > 0;
    }
}

//! Does what must come before the next real sample. Returns whether all of it is done.
bool timed_block::catch_up(core::Buffers& buffers)
{
    static const std::vector<gr_complex> zeros(4096);
    while (d_zeros_owed > 0) {
        const core::Index count = std::min(d_zeros_owed, core::length(zeros));
        buffers.in = zeros.data();
        buffers.in_count = count;
        feed(buffers);
        d_zeros_owed -= count - buffers.in_count;
        if (std::exchange(buffers.in_count, 0) > 0) {
            return false;
        }
    }
    if (!d_restart_after_s && !d_finished && d_restart_asked.exchange(false)) {
        d_restart_after_s = 0.0;
        finish();
    }
    if (!d_restart_after_s) {
        return true;
    }
    feed(buffers);
    if (has_backlog()) {
        return false;
    }
    try {
        restart(d_clock.stretch_at(d_consumed), *d_restart_after_s);
    } catch (const std::invalid_argument& error) {
        d_logger->error("rx_rate ignored: {:s}", error.what());
        tell("warning", text("rx_rate ignored: ", error.what()));
        d_clock.set_sample_rate(d_consumed, d_stretch.sample_rate_hz);
        restart(d_clock.stretch_at(d_consumed), *d_restart_after_s);
    }
    d_stretch = d_clock.stretch_at(d_consumed);
    d_stretch_offset = nitems_read(0);
    d_gaps = {};
    d_taken = d_given = 0;
    d_restart_after_s.reset();
    return true;
}

bool timed_block::advance(const gr_complex* in, int available, gr_complex* out, int space)
{
    if (d_flow == Flow::interrupted) {
        let_go();
        return true;
    }
    const bool resumes = d_flow == Flow::awaiting_samples;
    if (resumes && available == 0) {
        d_has_backlog = false;
        return !input_has_ended(available);
    }
    if (!resumes && d_finished && !has_backlog()) {
        return false;
    }
    const std::uint64_t next = nitems_read(0);
    core::Index offered = std::min<core::Index>(available, timed_batch_samples);
    std::vector<tag_t> tags;
    get_tags_in_window(tags, 0, 0, offered);
    tags = tags_due(tags, next, offered);

    core::Buffers buffers{ nullptr, 0, out, space };
    bool ready = catch_up(buffers);
    if (ready && (resumes || !tags.empty()) && std::exchange(d_news_read_until, next + 1) <= next) {
        read_news(tags);
        ready = catch_up(buffers);
    }
    if (ready) {
        if (!tags.empty() && std::exchange(d_tags_obeyed_until, next + 1) <= next) {
            std::for_each(tags.begin(), tags.end(), [this](const tag_t& tag) { obey(tag); });
        }
        if (d_most_lag > 0 && available > d_most_lag && skip_search(available)) {
            tell("search_skipped",
                 "the search cannot keep up with the radio: narrow its span or its rate");
            d_logger->warn("{:s}", d_events.back().reason);
        }
        if (input_has_ended(available) && !std::exchange(d_finished, true)) {
            finish();
        }
        buffers.in = in;
        buffers.in_count = offered;
        feed(buffers);
    }
    const core::Index consumed = ready ? offered - buffers.in_count : 0;
    d_consumed += consumed;
    if (d_passes_samples) {
        settle(consumed, space - buffers.out_count);
    } else {
        consume(0, static_cast<int>(consumed));
    }
    d_has_backlog = !ready || has_backlog();
    return true;
}

void timed_block::write_records(std::deque<track_record>& records,
                                int port,
                                int space,
                                gr_vector_void_star& outputs,
                                double zero_hz)
{
    if (port < core::length(outputs) && !records.empty() &&
        std::exchange(d_records_need_tags, false)) {
        if (const auto& start = d_clock.start()) {
            add_item_tag(port,
                         nitems_written(port),
                         pmt::mp("rx_time"),
                         to_pmt(start->after(core::time_of(records.front()))));
        }
        if (const auto& frequency_hz = d_clock.first_frequency_hz()) {
            add_item_tag(port,
                         nitems_written(port),
                         pmt::mp("rx_freq"),
                         pmt::from_double(*frequency_hz + zero_hz));
        }
    }
    drain(*this, records, port, space, outputs);
}

} // namespace gr::farlock
