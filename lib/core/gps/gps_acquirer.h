// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/gps/sky_search.h"
#include "core/gps/tone_excisor.h"

namespace gr::farlock::core::gps {

//! Clears a stream of tones and DC, and searches it now and then, holding a dwell of samples back.
class Acquirer
{
public:
    Acquirer(const gps_settings& signal, const gps_search_settings& search);

    void process(Buffers& buffers);
    void search_again() { d_next_search = std::min(d_next_search, d_history.end()); }
    //! Puts off a search that is due within `count` input samples. Returns whether there was one.
    bool skip_search(Index count)
    {
        return std::exchange(d_next_search, std::max(d_next_search, d_history.end() + count)) <=
               d_history.begin();
    }
    void finish() { d_excisor.finish(); }
    bool has_backlog() const { return d_backlog; }

    //! Each names a sample that has not been put out before it appears here.
    std::deque<Sighting> sightings;

private:
    bool step(Buffers& buffers);
    bool step_clean(Buffers& buffers);
    bool pass_samples(Buffers& buffers);
    void search(Index periods);

    gps_settings d_signal;
    SkyPlan d_plan;
    Index d_dwell_periods;
    double d_repeat_s;
    ToneExcisor d_excisor;
    History d_history;
    Index d_next_search = 0;
    Index d_searches = 0;
    bool d_has_found = false;
    Sample d_dc_offset = 0.0F;
    bool d_backlog = false;
};

} // namespace gr::farlock::core::gps
