// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/farlock/api.h>
#include <gnuradio/farlock/settings.h>

namespace gr::farlock {

/*!
 * \brief Searches over frequency and rate, and tags the first sample of what it finds.
 *
 * Samples pass unchanged. After a find the block rests until a message arrives on `search`.
 */
class FARLOCK_API acquisition : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<acquisition>;

    static sptr make(const signal_settings& signal, const search_settings& search = {});

    // Each may be called while the flowgraph runs, and starts a new search.
    virtual void set_center_hz(double value) = 0;
    virtual void set_span_hz(double value) = 0;
    virtual void set_max_rate_hz_per_s(double value) = 0;
};

} // namespace gr::farlock
