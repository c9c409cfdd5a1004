// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/farlock/tracker.h>

namespace gr::farlock {

//! \brief A cross-product discriminator, an unscented Kalman filter and a loop filter (song2013).
class FARLOCK_API ukf_tracker : virtual public tracker
{
public:
    using sptr = std::shared_ptr<ukf_tracker>;

    static sptr make(const signal_settings& signal,
                     const start_settings& start = {},
                     const output_settings& output = {},
                     const ukf_settings& filter = {});
};

} // namespace gr::farlock
