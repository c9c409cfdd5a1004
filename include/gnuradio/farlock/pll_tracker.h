// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/farlock/tracker.h>

namespace gr::farlock {

//! \brief A third-order PLL, assisted by an FLL, with its noise bandwidth in Hz.
class FARLOCK_API pll_tracker : virtual public tracker
{
public:
    using sptr = std::shared_ptr<pll_tracker>;

    static sptr make(const signal_settings& signal,
                     const start_settings& start = {},
                     const output_settings& output = {},
                     const pll_settings& filter = {});
};

} // namespace gr::farlock
