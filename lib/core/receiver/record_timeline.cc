// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/receiver/record_timeline.h"

namespace gr::farlock::core {

void RecordTimeline::begin(const Stretch& stretch,
                           double gap_s,
                           std::deque<track_record>& old_rows,
                           TrackLog& log)
{
    pull(old_rows, std::numeric_limits<Index>::max());
    d_stretch = stretch;
    d_first_row = std::max(
        d_next_row, gap_s > longest_coast_s ? ceil_index(stretch.origin_s / d_interval_s) : 0);
    log.start_rows_at(real(d_first_row) * d_interval_s - stretch.origin_s);
    if (d_next_row > 0) {
        // The cycles are counted on as the last row would have.
        const double since_s = stretch.origin_s - real(d_next_row - 1) * d_interval_s;
        d_origin_cycles = std::round(d_last.phase_whole_cycles + d_last.frequency_hz * since_s);
        d_phase_breaks = d_last.phase_breaks + 1.0;
    }
}

bool RecordTimeline::pull(std::deque<track_record>& rows, Index most)
{
    for (; length(records) < most && (d_next_row < d_first_row || !rows.empty()); ++d_next_row) {
        track_record record;
        if (d_next_row < d_first_row) {
            record.frequency_hz = d_last.frequency_hz;
            record.phase_whole_cycles = d_origin_cycles;
            record.prn = d_last.prn;
        } else {
            record = rows.front();
            rows.pop_front();
            const double cycles =
                record.phase_fraction_cycles + d_stretch.tuning_hz * time_of(record);
            record.frequency_hz += d_stretch.tuning_hz;
            record.phase_whole_cycles += d_origin_cycles + std::floor(cycles);
            record.phase_fraction_cycles = cycles - std::floor(cycles);
        }
        const double time_s = real(d_next_row) * d_interval_s;
        record.time_whole_s = std::floor(time_s);
        record.time_fraction_s = time_s - record.time_whole_s;
        record.phase_breaks += d_phase_breaks;
        d_last = records.emplace_back(record);
    }
    return d_next_row < d_first_row || !rows.empty();
}

void retell(std::deque<Event>& events, const Stretch& stretch, std::deque<Event>& told)
{
    for (; !events.empty(); events.pop_front()) {
        Event& event = told.emplace_back(std::move(events.front()));
        event.time_s += stretch.origin_s;
        event.frequency_hz += stretch.tuning_hz;
    }
}

} // namespace gr::farlock::core
