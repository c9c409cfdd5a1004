// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/farlock/api.h>
#include <gnuradio/farlock/array_settings.h>
#include <gnuradio/sync_block.h>

namespace gr::farlock {

//! \brief Smooths the delays of solutions, carried forward by the phases (kong2014, eq. 13-14).
class FARLOCK_API delay_kalman : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<delay_kalman>;
    static sptr make(const delay_filter_settings& filter);
};

} // namespace gr::farlock
