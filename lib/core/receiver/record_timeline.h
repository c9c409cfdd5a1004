// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/stream_clock.h"
#include "core/loop/track_log.h"

namespace gr::farlock::core {

//! A loop coasts across a gap of up to this length. After a longer one it must search.
constexpr double longest_coast_s = 0.25;

//! Moves the events of a stretch into `told`, in the stream's time and frequency.
void retell(std::deque<Event>& events, const Stretch& stretch, std::deque<Event>& told);

/*!
 * Joins the logs of a stream's stretches, each of which counts time and frequency from its own
 * start, into one series of rows. Rows in a long gap have no lock.
 */
class RecordTimeline
{
public:
    explicit RecordTimeline(double interval_s) : d_interval_s(interval_s) {}

    //! Takes what is left of the old log, and sets the new one's rows.
    void
    begin(const Stretch& stretch, double gap_s, std::deque<track_record>& old_rows, TrackLog& log);
    //! Moves rows into `records` until it holds `most`. Returns whether any are left.
    bool pull(std::deque<track_record>& rows, Index most);

    void tell(std::deque<Event>& events, std::deque<Event>& told) const
    {
        retell(events, d_stretch, told);
    }

    std::deque<track_record> records;

private:
    double d_interval_s;
    Stretch d_stretch;
    double d_origin_cycles = 0.0;
    double d_phase_breaks = 0.0;
    Index d_next_row = 0;
    Index d_first_row = 0; //!< of this stretch
    track_record d_last;
};

} // namespace gr::farlock::core
