// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/receiver/pm_reader.h"

namespace gr::farlock::core {

//! Makes the user's tracker for a signal or, if `automatic`, the tracker auto.
using FilterMaker =
    std::function<std::unique_ptr<CarrierFilter>(const SignalModel&, bool automatic)>;

//! What goes with a channel: a filter that suits its signal, a reader of sidebands, and the name.
class Follower
{
public:
    //! The reader holds no more than `most_look_samples`. Its second look is `delay_s` later than
    //! usual.
    Follower(const SignalModel& signal,
             FilterMaker make_filter,
             TrackLog& log,
             double most_look_samples,
             double delay_s = 0.0);

    //! Valid until the next call.
    CarrierFilter& filter_for(const Handover& handover);
    void begin(const Handover& handover, const Channel& channel);
    void read(const Sample* carrier_free, Index count, const Channel& channel);
    void end(const Channel& channel);

    bool has_seen_sidebands() const { return d_has_sidebands; }
    //! What the last `identified` event has said.
    const Description& announced() const { return d_announced; }

private:
    void announce(const std::optional<Description>& seen, const Chirp& carrier);

    SignalModel d_signal;
    FilterMaker d_make_filter;
    TrackLog& d_log;
    double d_most_look_samples;
    double d_delay_s;
    std::unique_ptr<CarrierFilter> d_filter;
    SharedModulation d_filter_modulation = d_signal.modulation; //!< that d_filter was made for
    std::string d_refusal;
    std::optional<PmReader> d_pm_reader; //!< beside a channel on a line
    std::vector<Sample> d_levelled;
    Description d_announced;
    bool d_has_sidebands = false; //!< beside the present channel
};

} // namespace gr::farlock::core
