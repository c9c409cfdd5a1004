// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/filters/tracker_table.h"
#include "core/loop/carrier_filter.h"

#include <gnuradio/farlock/filter_settings.h>
#include <gnuradio/farlock/settings.h>
#include <memory>
#include <vector>

namespace gr::farlock::core {

std::vector<std::string> filter_names();

//! The filter that the table of trackers gives this name.
std::unique_ptr<CarrierFilter>
make_filter(const std::string& name, const SignalModel& signal, const output_settings& output);

// For each tracker, the filter that its type of settings belongs to.
#define FARLOCK_DECLARE_FILTER(name, Filter, summary)                           \
    std::unique_ptr<CarrierFilter> make_filter(const name##_settings& settings, \
                                               const SignalModel& signal,       \
                                               const output_settings& output);
FARLOCK_TRACKERS(FARLOCK_DECLARE_FILTER, FARLOCK_SKIP_ROW)
#undef FARLOCK_DECLARE_FILTER

} // namespace gr::farlock::core
