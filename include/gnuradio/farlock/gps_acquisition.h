// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/farlock/api.h>
#include <gnuradio/farlock/gps_settings.h>

namespace gr::farlock {

/*!
 * \brief Searches for GPS satellites over code phase and Doppler, and tags each for its channel.
 *
 * The output is the input as complex samples without their DC offset and without tones. Each find
 * is also told on `found`. A message on `search` starts a search at once.
 */
class FARLOCK_API gps_acquisition : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<gps_acquisition>;
    static sptr make(const gps_settings& signal, const gps_search_settings& search = {});
};

} // namespace gr::farlock
