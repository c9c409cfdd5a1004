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
    Index begin() const { return d_begin; }
    Index end() const { return d_end; }
    Index size() const { return d_end - d_begin; }

    //! Takes input until it reaches sample `until`. Returns whether it does.
    bool fill(Buffers& buffers, Index until)
    {
        Index count = std::min(until - d_end, buffers.in_count);
        while (count > 0) {
            const Index offset = d_end - d_first_page_start;
            if (offset == length(d_pages) * page_size) {
                d_pages.push_back(std::move(d_spare));
                d_pages.back().resize(page_size);
                d_spare = {};
            }
            const Index run = std::min(count, page_size - offset % page_size);
            Sample* target = d_pages.back().data() + offset % page_size;
            std::copy_n(buffers.in, run, target);
            scrub(target, run);
            buffers.take(run);
            count -= run;
            d_end += run;
        }
        return d_end >= until;
    }

    //! Returns `count` contiguous samples, valid until the next call. May copy them.
    const Sample* view(Index first, Index count)
    {
        Index offset = first - d_first_page_start;
        if (offset % page_size + count <= page_size) {
            return d_pages[offset / page_size].data() + offset % page_size;
        }
        d_joined.resize(std::max(count, length(d_joined)));
        for (Index done = 0; done < count;) {
            const Index run = std::min(count - done, page_size - offset % page_size);
            std::copy_n(
                d_pages[offset / page_size].data() + offset % page_size, run, &d_joined[done]);
            done += run;
            offset += run;
        }
        return d_joined.data();
    }

    //! Forgets all before `sample`, which may lie past the end: those samples went by unheld.
    void release(Index sample)
    {
        d_begin = sample;
        d_end = std::max(d_end, sample);
        while (!d_pages.empty() && (size() == 0 || d_begin >= d_first_page_start + page_size)) {
            d_spare = std::move(d_pages.front());
            d_pages.pop_front();
            d_first_page_start += page_size;
        }
        if (d_pages.empty()) {
            d_first_page_start = d_begin;
        }
    }

private:
    static constexpr Index page_size = 1 << 16;

    std::deque<std::vector<Sample>> d_pages;
    std::vector<Sample> d_spare;
    std::vector<Sample> d_joined;
    Index d_first_page_start = 0;
    Index d_begin = 0;
    Index d_end = 0;
};

} // namespace gr::farlock::core
