// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/farlock/api.h>
#include <gnuradio/farlock/settings.h>
#include <gnuradio/farlock/source_settings.h>

namespace gr::farlock {

//! \brief A moving carrier in calibrated noise. The optional output 1 is its truth, as track
//! records.
class FARLOCK_API signal_source : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<signal_source>;

    static sptr make(const source_settings& source,
                     const trajectory_settings& trajectory = {},
                     const output_settings& output = {});
};

} // namespace gr::farlock
