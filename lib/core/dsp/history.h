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

    Index begin() const { return d_begin; }
    Index end() const { return d_end; }
    Index size() const { return d_end - d_begin; }

    //! Takes input until it reaches sample `until`. Returns whether it does.
    bool fill(Buffers& buffers, Index until)
    {
        Index count = std::min(until - d_end, buffers.in_count);
        while (count > 0) {
            const Index offset = d_end - d_first_page_start;
            if (offset == length(d_pages) * d_page_size) {
                add_page();
            }
            const Index run = std::min(count, d_page_size - offset % d_page_size);
            Sample* target = d_pages.back().data() + offset % d_page_size;
            copy_scrubbed(buffers.in, target, run);
            buffers.take(run);
            count -= run;
            d_end += run;
        }
        return d_end >= until;
    }

    //! Returns `count` contiguous samples, valid until the next call. May copy them.
    const Sample* view(Index first, Index count) { return view(first, count, d_joined); }

    //! The same for any thread, which brings its own room for the copy.
    const Sample* view(Index first, Index count, std::vector<Sample>& joined) const
    {
        const Index offset = first - d_first_page_start;
        if (offset % d_page_size + count <= d_page_size) {
            return d_pages[offset / d_page_size].data() + offset % d_page_size;
        }
        joined.resize(std::max(count, length(joined)));
        copy(first, count, joined.data());
        return joined.data();
    }

    void copy(Index first, Index count, Sample* out) const
    {
        for (Index done = 0; done < count;) {
            const Index offset = first + done - d_first_page_start;
            const Index run = std::min(count - done, d_page_size - offset % d_page_size);
            std::copy_n(
                d_pages[offset / d_page_size].data() + offset % d_page_size, run, out + done);
            done += run;
        }
    }

    //! Forgets all before `sample`, which may lie past the end: those samples went by unheld.
    void release(Index sample)
    {
        d_begin = sample;
        d_end = std::max(d_end, sample);
        while (!d_pages.empty() && (size() == 0 || d_begin >= d_first_page_start + d_page_size)) {
            if (length(d_spares) < most_spares) {
                d_spares.push_back(std::move(d_pages.front()));
            }
            d_pages.pop_front();
            d_first_page_start += d_page_size;
        }
        if (d_pages.empty()) {
            d_first_page_start = d_begin;
        }
    }

private:
    static constexpr Index most_spares = 16;

    void add_page()
    {
        if (d_spares.empty()) {
            d_spares.emplace_back(d_page_size);
        }
        d_pages.push_back(std::move(d_spares.back()));
        d_spares.pop_back();
    }

    Index d_page_size;

    std::deque<std::vector<Sample>> d_pages;
    std::vector<std::vector<Sample>> d_spares;
    std::vector<Sample> d_joined;
    Index d_first_page_start = 0;
    Index d_begin = 0;
    Index d_end = 0;
};

} // namespace gr::farlock::core
