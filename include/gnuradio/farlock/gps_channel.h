// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/farlock/api.h>
#include <gnuradio/farlock/filter_settings.h>
#include <gnuradio/farlock/gps_settings.h>
#include <gnuradio/farlock/settings.h>

namespace gr::farlock {

/*!
 * \brief Follows the code and the carrier of one satellite from gps_acquisition's tag on.
 *
 * The outputs are track records and, optionally, one prompt a code period and the data bits.
 * The message ports are `events`, `lost` and `subframes`.
 */
class FARLOCK_API gps_channel : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<gps_channel>;
    static sptr make(const gps_settings& signal,
                     const gps_channel_settings& channel = {},
                     const output_settings& output = {},
                     const filter_choice& filter = {});
};

} // namespace gr::farlock
