// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <cmath>

namespace gr::farlock {

/*!
 * Whether the blocks between a source and this input of a running block change the sample rate.
 * GNU Radio's own pass rx_rate on as it was. Blocks that place their tags themselves do not count.
 */
inline bool is_resampled(const gr::block& block, int port)
{
    constexpr double rounding = 1e-9;
    double ratio = 1.0;
    for (block_detail_sptr detail = block.detail(); detail && port < detail->ninputs(); port = 0) {
        const block_sptr before = detail->input(port)->buffer()->link();
        detail = before->detail();
        if (detail->ninputs() > 0 && before->tag_propagation_policy() != gr::block::TPP_DONT) {
            ratio *= before->relative_rate();
        }
    }
    return std::abs(ratio - 1.0) > rounding;
}

//! Whether null sinks alone read this output of a running block.
inline bool is_unread(const gr::block& block, int port)
{
    const buffer_sptr buffer = block.detail()->output(port);
    for (std::size_t reader = 0; reader < buffer->nreaders(); ++reader) {
        if (buffer->reader(reader)->link()->name() != "null_sink") {
            return false;
        }
    }
    return true;
}

} // namespace gr::farlock
