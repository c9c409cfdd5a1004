// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/history.h"

namespace gr::farlock::core {

//! The samples between a receiver's input and its output, whatever the sizes of its buffers.
class HeldSamples
{
public:
    History history = History::packing(); //!< begins at the next sample to be put out

    bool is_unread = false; //!< nobody reads the output, so it is counted and not written

    //! Puts out what did not fit earlier. Returns whether there is room for more.
    bool make_room(Buffers& buffers)
    {
        const Index count = std::min(length(d_spill) - d_spilled, buffers.out_count);
        std::copy_n(d_spill.begin() + d_spilled, count, buffers.out);
        buffers.give(count);
        d_spilled += count;
        return buffers.out_count > 0;
    }

    //! The next `count` samples, or null if they have not all come. They must be put out at once.
    const Sample* next(Buffers& buffers, Index count)
    {
        if (history.size() == 0 && buffers.in_count >= count) {
            buffers.take(count); // the usual way, without a copy
            return buffers.in - count;
        }
        return history.fill(buffers, history.begin() + count) ? history.view(history.begin(), count)
                                                              : nullptr;
    }

    //! Lets `write` make the next samples, in the caller's buffer if they fit.
    template <class Write>
    void put_out(Buffers& buffers, Index count, Write write)
    {
        if (count <= buffers.out_count) {
            d_scratch.resize(is_unread ? std::max(count, length(d_scratch)) : 0);
            write(is_unread ? d_scratch.data() : buffers.out);
            buffers.give(count);
        } else {
            d_spill.resize(count);
            d_spilled = 0;
            write(d_spill.data());
        }
        history.release(history.begin() + count);
    }

private:
    std::vector<Sample> d_scratch; //!< stays in the first-level cache
    std::vector<Sample> d_spill;
    Index d_spilled = 0; //!< of d_spill, already put out
};

} // namespace gr::farlock::core
