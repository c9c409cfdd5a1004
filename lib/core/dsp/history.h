// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/buffers.h"
#include "core/dsp/mixer.h"
#include <deque>
#include <vector>

namespace gr::farlock::core {

//! Samples that are held back, by sample number. Pages keep long holds free of large copies.
class History
{
public:
    explicit History(Index page_samples = 1 << 16) : d_page_size(page_samples) {}
    //! For long holds of a stream as it came. Samples from a converter of 16 bits or fewer, scaled
    //! to
    //! +-1, then take half the memory and lose nothing.
    static History packing();

    Index begin() const { return d_begin; }
    Index end() const { return d_end; }
    Index size() const { return d_end - d_begin; }

    //! Takes input until it reaches sample `until`. Returns whether it does.
    bool fill(Buffers& buffers, Index until);

    //! Returns `count` contiguous samples, valid until the next call. May copy them.
    const Sample* view(Index first, Index count) { return view(first, count, d_joined); }
    //! The same for any thread, which brings its own room for the copy.
    const Sample* view(Index first, Index count, std::vector<Sample>& joined) const;
    void copy(Index first, Index count, Sample* out) const;

    //! Forgets all before `sample`, which may lie past the end: those samples went by unheld.
    void release(Index sample);

private:
    //! Only one of the two is in use.
    struct Page {
        std::vector<Sample> samples;
        std::vector<std::int16_t> parts;
    };

    void append(Page& page, Index held, const Sample* samples, Index count) const;

    Index d_page_size;
    bool d_packs = false;

    std::deque<Page> d_pages;
    std::vector<Page> d_spares;
    std::vector<Sample> d_joined;
    Index d_first_page_start = 0;
    Index d_begin = 0;
    Index d_end = 0;
};

} // namespace gr::farlock::core
