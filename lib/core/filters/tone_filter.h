// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/filters/phase_model.h"

namespace gr::farlock::core {

//! A Kalman filter on frequency and rate, for prompts that tell the error of frequency alone.
class ToneFilter final : public CarrierFilter
{
public:
    explicit ToneFilter(const SignalModel& signal) : d_signal(signal) {}

    void start(const Fix& fix) override;
    double epoch_s(const Levels& levels) const override;
    FilterOutput update(const Epoch& epoch) override;
    bool tracks_phase() const override { return false; }

private:
    SignalModel d_signal;
    Eigen::Vector2d d_bias =
        Eigen::Vector2d::Zero(); //!< what the prompts' biases have done to the state
    Eigen::Matrix2d d_covariance = Eigen::Matrix2d::Zero();
};

} // namespace gr::farlock::core
