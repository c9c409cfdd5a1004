// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/loop/carrier_filter.h"
#include <memory>

namespace gr::farlock::core {

std::vector<std::string> filter_names();

//! The named filter with its default settings.
std::unique_ptr<CarrierFilter>
make_filter(const std::string& name, const SignalModel& signal, const output_settings& output);

} // namespace gr::farlock::core
