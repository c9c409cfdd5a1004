// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/farlock/tracker.h>

namespace gr::farlock {

//! \brief A set-membership filter with guaranteed intervals for phase and frequency (li2013).
class FARLOCK_API ellipsoid_tracker : virtual public tracker
{
public:
    using sptr = std::shared_ptr<ellipsoid_tracker>;

    static sptr make(const signal_settings& signal,
                     const start_settings& start = {},
                     const output_settings& output = {},
                     const ellipsoid_settings& filter = {});
};

} // namespace gr::farlock
