// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/farlock/api.h>
#include <gnuradio/farlock/gps_settings.h>
#include <gnuradio/farlock/settings.h>
#include <gnuradio/farlock/source_settings.h>

namespace gr::farlock {

/*!
 * \brief GPS L1 C/A satellites in white noise and among tones, with code Doppler and valid
 * subframes.
 *
 * Output 0 has unit power. The optional output 1 is the truth: a track_record a satellite.
 */
class FARLOCK_API gps_source : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<gps_source>;
    static sptr make(const gps_source_settings& source,
                     const trajectory_settings& trajectory = {},
                     const output_settings& output = {});
};

} // namespace gr::farlock
