// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/farlock/api.h>
#include <gnuradio/farlock/filter_settings.h>
#include <gnuradio/farlock/settings.h>

namespace gr::farlock {

/*!
 * \brief Removes the chirp of a hand-over, and multiplies each sum by the conjugate of the last.
 *
 * Output 0 carries product_record items. The optional output 1 is the frequency offset that each
 * product shows by itself, as a float.
 */
class FARLOCK_API cross_product_discriminator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<cross_product_discriminator>;

    static sptr make(const signal_settings& signal,
                     const start_settings& start = {},
                     const discriminator_settings& discriminator = {});
};

} // namespace gr::farlock
