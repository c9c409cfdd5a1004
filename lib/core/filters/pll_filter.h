// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/filters/phase_model.h"
#include <gnuradio/farlock/filter_settings.h>

namespace gr::farlock::core {

/*!
 * A third-order phase-locked loop, assisted by a second-order frequency-locked loop until phase
 * is locked. Its gains are solved for the epoch in use, so that the noise bandwidth is the stated
 * one.
 */
class PllFilter final : public CarrierFilter
{
public:
    PllFilter(const SignalModel& signal, const pll_settings& settings);

    void start(const Fix& fix) override;
    double epoch_s(const Levels& levels) const override;
    FilterOutput update(const Epoch& epoch) override;
    bool reports_oscillator() const override { return true; }

private:
    void design(double epoch_s);

    SignalModel d_signal;
    pll_settings d_settings;
    double d_bandwidth_hz = 0.0;
    double d_designed_s = 0.0;
    Vector3 d_gain = Vector3::Zero();
    Matrix3 d_noise_gain = Matrix3::Zero(); //!< state covariance for unit measurement variance
    std::optional<double> d_left_cycles;    //!< the last phase error, less its correction
    double d_unlocked_s = 0.0;
};

} // namespace gr::farlock::core
