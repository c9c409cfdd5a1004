// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/chirp.h"
#include "core/signal/description.h"

#include <list>

namespace gr::farlock::core {

//! A signal at one time.
struct Sighting {
    Description signal;
    double time_s = 0.0;
    Motion motion;
    double held_s = 0.0; //!< for which it had been followed
};

//! By how much `now` is too far from `last` to be the same signal. It is 0 or less if it may be.
double miss_hz(const Sighting& last, const Sighting& now);

//! The signals that a stream has held, in its own time and frequency, so that each keeps its
//! number.
class Roster
{
public:
    struct Entry {
        Index number = 0; //!< from 1, in the order in which they were found
        Sighting last;
        bool is_on = false;
        Index locks = 0;
        Index next_row = 0;
        double phase_breaks = 0.0;

        //! Takes the description unless it says less than the last. Returns whether it is news.
        bool describe(const Description& seen);
    };

    //! The nearest signal that is not on and may be this one, or else a new one. An entry lasts
    //! while it is on.
    Entry& enter(const Sighting& now);
    void remove(const Entry& entry);

private:
    std::list<Entry> d_entries;
    Index d_last_number = 0;
};

} // namespace gr::farlock::core
