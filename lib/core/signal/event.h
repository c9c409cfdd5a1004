// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/signal/description.h"

#include <optional>

namespace gr::farlock::core {

struct Event {
    std::string name;
    std::string reason;
    double time_s = 0.0;
    double frequency_hz = 0.0;
    std::optional<Description> signal{}; //!< that the event is about, if it names one
    double bandwidth_hz = 0.0;
};

} // namespace gr::farlock::core
