// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/signal/signal_model.h"
#include "core/loop/track_log.h"
#include "core/signal/fix.h"
#include <gnuradio/block.h>

// The PMT forms of the hand-over tag and of events.

namespace gr::farlock {

const pmt::pmt_t& handover_key();
pmt::pmt_t to_pmt(const core::Fix& fix);
pmt::pmt_t to_pmt(const core::Event& event);

void put(pmt::pmt_t& dict, const char* key, double value);
//! Throws std::invalid_argument unless the field, or `absent` in its place, is within the range.
double number_in(const pmt::pmt_t& dict, const char* key, double absent, double low, double high);
//! Throws std::invalid_argument, naming the field.
core::Fix to_fix(const pmt::pmt_t& value, const core::SignalModel& signal);
//! Logs a warning that names the field, if the tag cannot be used.
std::optional<core::Fix>
read_fix(const pmt::pmt_t& value, const core::SignalModel& signal, gr::logger& logger);

//! Returns the tags of sample `next`, and shortens `available` to end before any later one.
std::vector<tag_t>
tags_due(const std::vector<tag_t>& tags, std::uint64_t next, core::Index& available);

//! Empties the queue onto the ports `events` and, for losses, `lost`.
void publish_events(gr::block& block, std::deque<core::Event>& events);

} // namespace gr::farlock
