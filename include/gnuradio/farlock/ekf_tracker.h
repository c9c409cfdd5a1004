// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/farlock/tracker.h>

namespace gr::farlock {

//! \brief An extended Kalman filter on I and Q that also estimates the amplitude (chen2009).
class FARLOCK_API ekf_tracker : virtual public tracker
{
public:
    using sptr = std::shared_ptr<ekf_tracker>;

    static sptr make(const signal_settings& signal,
                     const start_settings& start = {},
                     const output_settings& output = {},
                     const ekf_settings& filter = {});
};

} // namespace gr::farlock
