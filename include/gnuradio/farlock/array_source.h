// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/farlock/api.h>
#include <gnuradio/farlock/array_settings.h>
#include <gnuradio/farlock/settings.h>
#include <gnuradio/farlock/source_settings.h>

namespace gr::farlock {

/*!
 * \brief The signal of signal_source as it reaches each antenna of an array from far away.
 *
 * There is an output for each antenna, and an optional one more with the truth as solutions.
 */
class FARLOCK_API array_source : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<array_source>;
    static sptr make(const source_settings& source,
                     const array_source_settings& array = {},
                     const trajectory_settings& trajectory = {},
                     const output_settings& output = {});
};

} // namespace gr::farlock
