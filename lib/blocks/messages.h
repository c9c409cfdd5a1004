// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/signal_model.h"
#include "core/loop/track_log.h"
#include "core/search/handover.h"
#include <pmt/pmt.h>

// The PMT forms of the hand-over tag and of events.

namespace gr::farlock {

const pmt::pmt_t& handover_key();
pmt::pmt_t to_pmt(const core::Handover& handover);
pmt::pmt_t to_pmt(const core::Event& event);

//! Throws std::invalid_argument, naming the field, if the tag cannot be used.
core::Handover to_handover(const pmt::pmt_t& value, const core::SignalModel& signal);

} // namespace gr::farlock
