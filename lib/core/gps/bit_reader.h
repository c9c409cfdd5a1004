// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/gps/bit_clock.h"
#include "core/gps/navigation.h"

#include <gnuradio/farlock/track_record.h>

namespace gr::farlock::core::gps {

struct DataBit {
    bool value = false;
    double time_s = 0.0;     //!< when it began to arrive
    bool starts_run = false; //!< bits before it are missing, and the polarity may be new
};

//! What a channel reads from the signal.
struct Data {
    std::deque<Sample> prompts;
    std::deque<DataBit> bits;
    std::deque<Subframe> subframes;
};

//! Turns prompts into bits and subframes. Prompts wait until bit timing and phase are proved.
class BitReader
{
public:
    void add(Index period, double time_s, double in_phase)
    {
        d_waiting.push_back({ period, time_s, in_phase });
    }
    void clear() { d_waiting.clear(); }
    void read(const BitClock& clock, lock_state lock, Data& data);

private:
    struct Waiting {
        Index period;
        double time_s;
        double in_phase;
    };

    std::deque<Waiting> d_waiting;
    Index d_next_period = -1; //!< where the present run goes on
    bool d_had_phase = false;
    SubframeFinder d_finder;
};

} // namespace gr::farlock::core::gps
