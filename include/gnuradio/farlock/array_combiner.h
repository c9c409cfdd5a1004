// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/farlock/api.h>
#include <gnuradio/farlock/array_settings.h>

namespace gr::farlock {

/*!
 * \brief Aligns the antennas and adds them with maximal-ratio weights.
 *
 * With `null_interferers`, the weights give the best ratio to noise and interference instead.
 *
 * The inputs are the antennas, then the solutions. Output 0 is the sum, with noise of about unit
 * power and the first antenna's tags. The optional output 1 is the gain in dB, once a solution. The
 * message port `report` tells each antenna's SNR.
 */
class FARLOCK_API array_combiner : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<array_combiner>;
    static sptr make(const combiner_settings& combiner);
};

} // namespace gr::farlock
