// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/buffers.h"
#include "core/search/finder.h"

namespace gr::farlock::core {

//! A search in a stream: samples pass unchanged, held back for as long as a hand-over may name
//! them.
class Acquirer
{
public:
    Acquirer(const signal_settings& signal, const search_settings& search);

    void process(Buffers& buffers);
    //! After a hand-over the search rests until this is called.
    void search_again();
    void rest() { d_searching = false; }
    //! Lets the search pass over the next `count` input samples. Returns whether it began to.
    bool skip_search(Index count);
    void finish() { d_finishing = true; }

    bool has_backlog() const { return d_backlog; }
    //! Each names a sample that has not been put out before it appears here.
    std::deque<Fix> fixes;
    std::deque<Event> events;

private:
    bool step(Buffers& buffers);

    Finder d_search;
    History d_history = History::packing();
    bool d_searching = true;
    bool d_finishing = false;
    bool d_backlog = false;
};

} // namespace gr::farlock::core
