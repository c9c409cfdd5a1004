// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"

#include <vector>

namespace gr::farlock::core {

//! Lets samples be made in runs that do not depend on how many the caller asks for.
class RunBuffer
{
public:
    //! Returns how many it wrote. `refill` gets the empty run, and leaves it so if it has no more.
    template <class Refill>
    Index read(Sample* out, Index count, Refill refill)
    {
        Index done = 0;
        while (done < count) {
            if (is_empty()) {
                d_run.clear();
                d_read = 0;
                refill(d_run);
            }
            const Index part = std::min(count - done, length(d_run) - d_read);
            if (part == 0) {
                break;
            }
            std::copy_n(d_run.begin() + d_read, part, out + done);
            d_read += part;
            done += part;
        }
        return done;
    }

    bool is_empty() const { return d_read == length(d_run); }

private:
    std::vector<Sample> d_run;
    Index d_read = 0;
};

} // namespace gr::farlock::core
