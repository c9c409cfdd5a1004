// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/filters/adaptive_kalman.h"
#include "core/filters/steady_gain.h"

namespace gr::farlock::core {

//! An arctangent discriminator and one of song2015's Kalman filters.
class KalmanFilter final : public CarrierFilter
{
public:
    KalmanFilter(const SignalModel& signal, const kalman_settings& settings);

    void start(const Fix& fix) override;
    double epoch_s(const Levels& /*levels*/) const override { return d_epoch_s; }
    FilterOutput update(const Epoch& epoch) override;

private:
    AdaptiveKalman::Noises noises(const Epoch& epoch) const;

    SignalModel d_signal;
    kalman_settings d_settings;
    AdaptiveKalman d_kalman;
    SteadyGain d_steady;
    double d_epoch_s = 0.0; //!< fixed for a lock, because the adapted R and Q belong to it
};

} // namespace gr::farlock::core
