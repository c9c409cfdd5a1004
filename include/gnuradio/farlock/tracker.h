// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/farlock/api.h>
#include <gnuradio/farlock/filter_settings.h>
#include <gnuradio/farlock/settings.h>
#include <gnuradio/farlock/track_record.h>

namespace gr::farlock {

/*!
 * \brief The ports that every tracker and the receiver share.
 *
 * One complex input. Output 0 is the input with the carrier removed; the optional output 1 carries
 * a track_record at every interval. The message port `events` tells every change of lock, and
 * `lost` only the losses.
 */
class FARLOCK_API tracker : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<tracker>;

    // Setters may be called while the flowgraph runs. Lock is kept, but the phase breaks.
    virtual void set_max_rate_hz_per_s(double value) = 0;
    virtual void set_max_jerk_hz_per_s2(double value) = 0;
};

} // namespace gr::farlock
