// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"

namespace gr::farlock::core {

//! The caller's buffers. Whoever takes or gives samples moves them on.
struct Buffers {
    const Sample* in = nullptr;
    Index in_count = 0;
    Sample* out = nullptr;
    Index out_count = 0;

    void take(Index count)
    {
        in += count;
        in_count -= count;
    }
    void give(Index count)
    {
        out += count;
        out_count -= count;
    }
};

} // namespace gr::farlock::core
