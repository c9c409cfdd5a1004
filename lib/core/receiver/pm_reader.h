// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/history.h"
#include "core/receiver/channel.h"
#include "core/search/identify/sidebands_of_pm.h"

namespace gr::farlock::core {

/*!
 * Looks beside a carrier that is being followed for a subcarrier or data, in ever longer stretches
 * of its carrier-free samples. If symbols are wanted, a channel of its own then reads them, from
 * the start of that stretch.
 */
class PmReader
{
public:
    //! `expected` was stated, or seen in an earlier lock.
    PmReader(const SignalModel& signal,
             Description expected,
             Index first_sample,
             double most_look_samples,
             double delay_s,
             TrackLog& log);

    //! These return what they have newly learnt of the signal.
    std::optional<Description> add(const Sample* carrier_free, Index count);
    std::optional<Description> finish();

private:
    void collect_from(Index sample, double first_look_s);
    std::optional<Description> look();
    void start_reading(const PmSidebands& sidebands);
    void read();
    void make_data(Index count);
    void pass_symbols();

    SignalModel d_signal;
    Description d_expected;
    double d_most_look_samples;
    double d_delay_s; //!< by which its first rest is longer
    TrackLog& d_log;
    History d_history;
    Index d_taken;
    Index d_first = 0; //!< of the stretch; samples before it are let go
    Index d_look_samples = 0;

    TrackLog d_data_log;
    std::unique_ptr<CarrierFilter> d_filter;
    std::optional<Channel> d_channel;
    std::vector<double> d_harmonic_weights; //!< of the third, fifth and so on
    std::optional<RunningMean> d_carrier;   //!< for data without a subcarrier
    std::vector<Sample> d_data;
};

} // namespace gr::farlock::core
