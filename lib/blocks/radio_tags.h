// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/stream_clock.h"

#include <gnuradio/block.h>

// The tags of gr-uhd: rx_time, rx_rate and rx_freq.
namespace gr::farlock {

//! What the tags of one sample say. One that cannot be used is ignored with a warning.
core::StreamClock::News
read_radio_tags(const gr::block& block, const std::vector<tag_t>& tags, gr::logger& logger);

//! The tag that gives an item's time from the stream's first sample. It needs no date, and tells
//! how many samples GNU Radio dropped from its buffers when the flowgraph was restarted.
const pmt::pmt_t& elapsed_key();

pmt::pmt_t to_pmt(const core::Instant& time);

//! Makes the upstream buffer hold seconds of samples, so that a search cannot stall a radio.
//! Returns the number of waiting samples from which a block is behind.
core::Index reserve_for_radio(gr::block& block, double sample_rate_hz, core::Index streams = 1);

} // namespace gr::farlock
