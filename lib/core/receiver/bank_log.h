// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/stream_clock.h"
#include "core/loop/track_log.h"
#include "core/receiver/roster.h"

#include <map>

namespace gr::farlock::core {

//! An event of one of several signals.
struct SignalEvent {
    Event event;
    Index number = 0;    //!< 0 if it is of none
    double stop_s = 0.0; //!< of an unknown signal, so far
    double cn0_hz = 0.0;
};

//! What a bank reports, in the stream's own time and frequency. It outlasts each stretch.
class BankLog
{
public:
    explicit BankLog(double interval_s) : d_interval_s(interval_s) {}

    //! In the stream's terms.
    Sighting sighting(const Description& signal, const Chirp& carrier) const;
    //! A log for a channel that starts at that sample, whose rows follow the signal's earlier ones.
    TrackLog open(Roster::Entry& entry, Index sample) const;
    //! Empties a channel's log.
    void take(TrackLog& log, Roster::Entry& entry);
    //! Moves a stretch's own event.
    void tell(SignalEvent told);

    Stretch stretch;
    Roster roster;
    bool wants_symbols = false;

    std::deque<track_record> records;
    std::deque<SignalEvent> events;
    std::map<Index, std::vector<float>> symbols; //!< by the signal's number

private:
    double d_interval_s;
};

} // namespace gr::farlock::core
