// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/farlock/tracker.h>

namespace gr::farlock {

//! \brief A fixed or adaptive Kalman filter on the measured phase (song2015).
class FARLOCK_API kalman_tracker : virtual public tracker
{
public:
    using sptr = std::shared_ptr<kalman_tracker>;

    static sptr make(const signal_settings& signal,
                     const start_settings& start = {},
                     const output_settings& output = {},
                     const kalman_settings& filter = {});
};

} // namespace gr::farlock
