// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/farlock/tracker.h>

namespace gr::farlock {

//! \brief Searches, tracks, and searches again by itself.
class FARLOCK_API receiver : virtual public tracker
{
public:
    using sptr = std::shared_ptr<receiver>;

    static sptr make(const signal_settings& signal,
                     const search_settings& search = {},
                     const output_settings& output = {},
                     const filter_choice& filter = {});

    //! A carrier outside the new span is let go.
    virtual void set_center_hz(double value) = 0;
    virtual void set_span_hz(double value) = 0;
    virtual void set_tracker(const std::string& name) = 0;

    //! The values that filter_choice::tracker may have.
    static std::vector<std::string> tracker_names();
};

} // namespace gr::farlock
