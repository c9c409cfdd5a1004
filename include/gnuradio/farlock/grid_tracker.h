// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/farlock/tracker.h>

namespace gr::farlock {

//! \brief A many-hypothesis frequency tracker, for signals too weak or too violent to hold in
//! phase.
class FARLOCK_API grid_tracker : virtual public tracker
{
public:
    using sptr = std::shared_ptr<grid_tracker>;

    static sptr make(const signal_settings& signal,
                     const start_settings& start = {},
                     const output_settings& output = {},
                     const grid_settings& filter = {});
};

} // namespace gr::farlock
