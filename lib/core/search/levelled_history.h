// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/history.h"
#include "core/dsp/leveller.h"

namespace gr::farlock::core {

//! Held samples as a search sees them: without impulses and steps of gain. They are not altered.
class LevelledHistory
{
public:
    LevelledHistory(double sample_rate_hz, Index first_sample);

    //! The history must reach this sample before those up to `end` can be viewed.
    Index needed_end(Index end) const;
    //! Weighs the samples up to `end`. Until the next call, views are of this history.
    void advance(History& history, Index end);

    //! Returns `count` contiguous samples, valid until the next call.
    const Sample* view(Index first, Index count) { return view(first, count, d_room); }
    //! The same for any thread, which brings its own room for a copy.
    const Sample* view(Index first, Index count, std::vector<Sample>& room) const;
    //! Of the samples that view() gives.
    Complex sum(Index first, Index count);
    //! The same, as they came.
    const Sample* raw_view(Index first, Index count) { return d_history->view(first, count); }
    Index begin() const { return d_history->begin(); }
    //! The gain that suits this sample. A step of gain is known only some time after it.
    double gain_at(Index sample) const { return run_at(sample + d_leveller.delay_samples())->gain; }

private:
    //! Samples with one weight, up to the next run.
    struct Run {
        Index first;
        float weight;
        double gain;
    };

    std::deque<Run>::const_iterator run_at(Index sample) const;

    Index d_cell_samples;
    Leveller d_leveller;
    History* d_history = nullptr;
    Index d_weighed_end;
    std::deque<Run> d_runs;
    std::deque<Sample> d_sums; //!< of the last cells, if those are long
    std::vector<Sample> d_room;
};

} // namespace gr::farlock::core
