// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/gps/navigation.h"
#include "core/gps/sky_search.h"

#include <gnuradio/logger.h>
#include <pmt/pmt.h>

// The PMT forms of a sighting and of a subframe.
namespace gr::farlock {

const pmt::pmt_t& sighting_key();
pmt::pmt_t to_pmt(const core::gps::Sighting& sighting);
pmt::pmt_t to_pmt(const core::gps::Subframe& subframe, int prn);

//! Logs a warning that names the field, if the tag cannot be used.
std::optional<core::gps::Sighting>
read_sighting(const pmt::pmt_t& value, const gps_settings& signal, gr::logger& logger);

} // namespace gr::farlock
