// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/farlock/api.h>
#include <gnuradio/farlock/array_settings.h>

namespace gr::farlock {

//! \brief Measures each antenna against the sum of the others, and puts out solutions.
class FARLOCK_API array_correlator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<array_correlator>;
    static sptr make(const array_settings& array, const correlator_settings& correlator = {});
};

} // namespace gr::farlock
