// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/filters/amplitude_ekf.h"
#include "core/filters/steady_gain.h"
#include <gnuradio/farlock/filter_settings.h>

namespace gr::farlock::core {

//! chen2009's filter in the loop, with each of the paper's ways to get the amplitude.
class EkfFilter final : public CarrierFilter
{
public:
    EkfFilter(const SignalModel& signal, const ekf_settings& settings);

    void start(const Fix& fix) override;
    double epoch_s(const Levels& levels) const override;
    FilterOutput update(const Epoch& epoch) override;

private:
    enum class Method { estimated, known, fixed, envelope };

    Complex without_data(const Epoch& epoch) const;
    void take_amplitude(const Epoch& epoch, Complex prompt, double variance);
    double acceleration_density(const Epoch& epoch) const;

    SignalModel d_signal;
    ekf_settings d_settings;
    Method d_method;
    AmplitudeEkf d_ekf;
    SteadyGain d_steady;
    double d_first_amplitude = 0.0; //!< 0 before the first prompt
    double d_since_middle_s = 0.0;
};

} // namespace gr::farlock::core
