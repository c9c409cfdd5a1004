// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"

#include <deque>

namespace gr::farlock::core {

//! Where zeros stand in for samples that a radio dropped. Samples are numbered with the zeros.
class Gaps
{
public:
    void add(Index first, Index count) { d_gaps.push_back({ first, first + count }); }

    void forget_before(Index sample)
    {
        for (; !d_gaps.empty() && d_gaps.front().end <= sample; d_gaps.pop_front()) {
            d_forgotten += d_gaps.front().end - d_gaps.front().first;
        }
    }

    bool overlap(Index first, Index end) const
    {
        return real_before(end) - real_before(first) < end - first;
    }

    //! How many real samples come before this one, which must not lie before a forgotten gap.
    Index real_before(Index sample) const
    {
        Index zeros = d_forgotten;
        for (const Gap& gap : d_gaps) {
            zeros += std::clamp(sample, gap.first, gap.end) - gap.first;
        }
        return sample - zeros;
    }

    //! The sample itself, or the first real one after it.
    Index next_real(Index sample) const
    {
        for (const Gap& gap : d_gaps) {
            sample = sample >= gap.first && sample < gap.end ? gap.end : sample;
        }
        return sample;
    }

    //! Closes up the real ones of `count` samples from number `first`. Returns how many there are.
    Index squeeze(Sample* samples, Index first, Index count) const
    {
        for (auto gap = d_gaps.rbegin(); gap != d_gaps.rend(); ++gap) {
            const Index from = std::clamp<Index>(gap->first - first, 0, count);
            const Index to = std::clamp<Index>(gap->end - first, 0, count);
            if (from < to) {
                std::copy(samples + to, samples + count, samples + from);
                count -= to - from;
            }
        }
        return count;
    }

private:
    struct Gap {
        Index first;
        Index end;
    };

    std::deque<Gap> d_gaps;
    Index d_forgotten = 0;
};

} // namespace gr::farlock::core
