// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/chirp.h"
#include "core/signal/event.h"
#include <gnuradio/farlock/track_record.h>
#include <deque>
#include <string>

namespace gr::farlock::core {

inline double time_of(const track_record& record)
{
    return record.time_whole_s + record.time_fraction_s;
}

//! Soft symbols in a row, of mean magnitude near 1.
struct SymbolRun {
    std::vector<float> values;
    double time_s = 0.0; //!< at which the first begins
    double noise_variance = 0.0;
    lock_state lock = lock_state::none;
    bool begins_lock = false; //!< no run goes before it without a break
    bool follows_slip = false;
};

//! Collects what a tracker reports: a record at every multiple of the interval, and events.
class TrackLog
{
public:
    TrackLog(double sample_rate_hz, double interval_s);

    //! Call it before any record is written. The time may be negative.
    void start_rows_at(double time_s) { d_first_row_s = time_s; }
    double row_time_s(Index row) const { return d_first_row_s + real(row) * d_interval_s; }

    //! Writes the records due up to `sample`. `status` gives all but time and motion.
    void write_until(double sample, const Chirp& carrier, const track_record& status);
    //! As write_until, into a queue of the caller's.
    void write_until(double sample,
                     const Chirp& carrier,
                     const track_record& status,
                     std::deque<track_record>& queue);
    void
    note(const std::string& name, const std::string& reason, const Chirp& carrier, double sample);

    //! Counts a place where the phase may have jumped by whole or half cycles.
    void break_phase() { d_phase_breaks += 1.0; }
    double phase_breaks() const { return d_phase_breaks; }

    std::deque<track_record> records;
    std::deque<Event> events;
    std::deque<SymbolRun> symbols;
    bool wants_symbols = false;

private:
    double d_sample_rate_hz;
    double d_interval_s;
    double d_first_row_s = 0.0;
    Index d_next_row = 0;
    double d_phase_breaks = 0.0;
};

} // namespace gr::farlock::core
