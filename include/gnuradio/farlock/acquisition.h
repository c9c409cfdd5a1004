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
};

} // namespace gr::farlock
