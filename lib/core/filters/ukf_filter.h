// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/filters/frequency_estimator.h"
#include <gnuradio/farlock/filter_settings.h>

namespace gr::farlock::core {

//! song2013's closed loop: cross products, the estimator, and a second-order loop filter.
class UkfFilter final : public CarrierFilter
{
public:
    UkfFilter(const SignalModel& signal, const ukf_settings& settings);

    void start(const Fix& fix) override;
    double epoch_s(const Levels& /*levels*/) const override { return d_products.epoch_s(d_lag_s); }
    FilterOutput update(const Epoch& epoch) override;
    bool tracks_phase() const override { return false; }

private:
    Motion loop_correction(double offset_hz, double epoch_s) const;
    bool has_stated_bandwidth() const;
    double wanted_lag_s(double cn0_hz) const;
    void choose_lag(double error_hz, double cn0_hz);

    SignalModel d_signal;
    ukf_settings d_settings;
    EpochEstimator d_products;
    double d_lag_s = 0.0;
    double d_bandwidth_hz = 0.0;
    bool d_vouches = false; //!< tells the judge of lock what the products show
};

} // namespace gr::farlock::core
