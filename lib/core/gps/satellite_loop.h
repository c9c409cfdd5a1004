// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/gps/bit_reader.h"
#include "core/gps/code_check.h"
#include "core/gps/code_loop.h"
#include "core/gps/correlator.h"
#include "core/gps/leakage_check.h"
#include "core/gps/sky_search.h"
#include "core/loop/carrier_loop.h"

namespace gr::farlock::core::gps {

//! The satellite as the carrier filters see it, once the code is removed.
SignalModel despread_model(const gps_settings& signal);

/*!
 * Follows one satellite from a sighting until it is lost, a code period at a time.
 *
 * An epoch is a whole fraction of a data bit: as long as the filter asks, or longer if the signal
 * is weak and the jerk bound allows. Before bit synchronisation it is as short as the signal
 * allows.
 */
class SatelliteLoop
{
public:
    SatelliteLoop(const gps_settings& signal,
                  const Sighting& sighting,
                  bool smooth,
                  CarrierFilter& filter,
                  TrackLog& log);

    //! The samples of the next period.
    Index first_sample() const { return d_first_sample; }
    Index end_sample() const { return ceil_index(d_start + period_samples()); }
    void add_period(const Sample* in, Data& data);

    double code_phase_chips(double sample) const
    {
        return wrap_chips((sample - d_start) / period_samples() * code_chips);
    }
    CarrierLoop& carrier() { return d_carrier; }
    //! No more periods will come. Writes the rows that wait, and those up to `last_sample`.
    void finish(double last_sample);

private:
    double period_samples() const;
    void close_epoch(Data& data);
    void check_code(const Epoch& epoch);
    void steer_code(const Epoch& epoch);
    void plan_epoch();

    double d_sample_rate_hz;
    double d_safe_epoch_s;
    TrackLog& d_log;
    Correlator d_correlator;
    CarrierLoop d_carrier;
    CodeLoop d_code;
    CodeCheck d_check;
    LeakageCheck d_leakage;
    BitClock d_clock;
    BitReader d_reader;

    double d_start; //!< the instant at which the next period starts, in samples
    Index d_first_sample = 0;
    Index d_period = 0;
    Index d_epoch_periods = 1;
    double d_epoch_start = 0.0;
    std::vector<Correlation> d_correlations; //!< of this epoch
    Epoch d_epoch;

    bool d_told_synchronised = false;
    bool d_told_drift = false;
};

} // namespace gr::farlock::core::gps
