// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/loop/track_log.h"

#include <gnuradio/block.h>

namespace gr::farlock {

//! Soft symbols on their way to an optional output, and the tags that go with them.
class symbol_port
{
public:
    //! Takes the runs of a stretch that began at `origin_s`.
    void take(std::deque<core::SymbolRun>& runs, double origin_s);
    //! Writes as many as fit, or drops all if the port is absent.
    void write(gr::block& block, int port, gr_vector_void_star& outputs);

    bool is_empty() const { return d_runs.empty(); }
    //! Whether so many wait that no more input should be taken.
    bool is_full() const;

private:
    void tag(gr::block& block, int port, std::uint64_t offset, const core::SymbolRun& run);

    std::deque<core::SymbolRun> d_runs;
    core::Index d_written = 0; //!< of the first run
    core::Index d_since_noise = 0;
    lock_state d_lock = lock_state::none;
};

} // namespace gr::farlock
