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
    const core::Stretch now = d_clock.stretch_at(static_cast<core::Index>(nitems_read(0)));
    d_events.push_back({ name, reason, now.origin_s, now.tuning_hz });
}

void timed_block::read_news(const std::vector<tag_t>& tags)
{
    const bool had_all = d_clock.start() && d_clock.first_frequency_hz();
    const core::StreamClock::News news = read_radio_tags(tags, *d_logger);
    const core::StreamClock::Change change =
        d_clock.apply(static_cast<core::Index>(nitems_read(0)), news);
    d_records_need_tags =
        d_records_need_tags || change.clock_set || (!had_all && (news.time || news.frequency_hz));
    const core::Index dropped =
        core::round_index(change.gap_s * d_clock.stretch_at(0).sample_rate_hz);
    if (dropped > 0) {
        tell("gap", text(dropped, " samples were dropped"));
    }
    if (change.clock_set) {
        tell("clock_set", "rx_time went back, or leapt more than a day");
    }
    if (change.retuned) {
        tell("retune", text("the radio is now at ", *news.frequency_hz, " Hz"));
    }
    if (change.rate_changed) {
        tell("sample_rate", text("the radio runs at ", *news.sample_rate_hz, " S/s"));
    }
    if (change.retuned || change.rate_changed || change.gap_s > core::longest_coast_s) {
        d_restart_after_s = change.gap_s;
        finish();
    } else if (dropped > 0) {
        d_zeros_owed = dropped;
        d_gaps.add(d_taken, dropped);
        note_gap(d_taken, dropped);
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
    const auto offset = static_cast<core::Index>(nitems_read(0));
    try {
        restart(d_clock.stretch_at(offset), *d_restart_after_s);
    } catch (const std::invalid_argument& error) {
        d_logger->error("rx_rate ignored: {:s}", error.what());
        tell("warning", text("rx_rate ignored: ", error.what()));
        d_clock.apply(offset, { std::nullopt, d_stretch.sample_rate_hz, std::nullopt });
        restart(d_clock.stretch_at(offset), *d_restart_after_s);
    }
    d_stretch = d_clock.stretch_at(offset);
    d_stretch_offset = nitems_read(0);
    d_gaps = {};
    d_taken = d_given = 0;
    d_restart_after_s.reset();
    return true;
}

bool timed_block::advance(const gr_complex* in, int available, gr_complex* out, int space)
{
    if (d_finished && !has_backlog()) {
        return false;
    }
    const std::uint64_t next = nitems_read(0);
    core::Index offered = std::min<core::Index>(available, timed_batch_samples);
    std::vector<tag_t> tags;
    get_tags_in_window(tags, 0, 0, offered);
    tags = tags_due(tags, next, offered);

    core::Buffers buffers{ nullptr, 0, out, space };
    bool ready = catch_up(buffers);
    if (ready && !tags.empty() && std::exchange(d_news_read_until, next + 1) <= next) {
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
    if (d_passes_samples) {
        settle(consumed, space - buffers.out_count);
    } else {
        consume(0, static_cast<int>(consumed));
    }
    d_has_backlog = !ready || has_backlog();
    return true;
}

void timed_block::write_records(core::RecordTimeline& timeline,
                                int port,
                                int space,
                                gr_vector_void_star& outputs)
{
    if (port < core::length(outputs) && !timeline.records.empty() &&
        std::exchange(d_records_need_tags, false)) {
        if (const auto& start = d_clock.start()) {
            add_item_tag(port,
                         nitems_written(port),
                         pmt::mp("rx_time"),
                         to_pmt(start->after(timeline.next_time_s())));
        }
        if (const auto& frequency_hz = d_clock.first_frequency_hz()) {
            add_item_tag(
                port, nitems_written(port), pmt::mp("rx_freq"), pmt::from_double(*frequency_hz));
        }
    }
    drain(*this, timeline.records, port, space, outputs);
}

} // namespace gr::farlock
