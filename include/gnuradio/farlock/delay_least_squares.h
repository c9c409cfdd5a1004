// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/farlock/api.h>
#include <gnuradio/farlock/array_settings.h>
#include <gnuradio/sync_block.h>

namespace gr::farlock {

//! \brief Fits a plane wave to the delays of each solution (kong2014, eq. 4-5).
class FARLOCK_API delay_least_squares : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<delay_least_squares>;
    static sptr make(const geometry_settings& geometry);
};

} // namespace gr::farlock
