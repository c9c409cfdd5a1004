// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/loop/carrier_loop.h"

namespace gr::farlock::core {

/*!
 * Scales a loop's soft bits, and lets out those of the time that has lock. The bits of a doubt wait
 * for its end: if lock returns they go out too, so that a frame keeps its length.
 */
class SymbolGate
{
public:
    SymbolGate(const SignalModel& signal, TrackLog& log) : d_signal(signal), d_log(log) {}

    //! After the loop has run on the epoch.
    void add(const CarrierLoop& loop);
    //! No further epoch will come.
    void flush(const CarrierLoop& loop) { release(loop, unlimited); }

private:
    void release(const CarrierLoop& loop, double until_s);

    SignalModel d_signal;
    TrackLog& d_log;
    std::deque<SymbolRun> d_waiting;
    RunningMean d_size;
    std::optional<double> d_phase_breaks;
};

} // namespace gr::farlock::core
