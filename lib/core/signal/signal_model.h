// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/check.h"
#include "core/signal/modulations.h"

namespace gr::farlock::core {

//! Checked signal settings, and the modulation that they name.
struct SignalModel {
    //! The bounds are cut to what the band can show: no carrier crosses it in fewer samples.
    static constexpr double least_crossing_samples = 200.0;

    explicit SignalModel(const signal_settings& settings)
        : sample_rate_hz(in_range("sample_rate_hz", settings.sample_rate_hz, 10.0, 1e9)),
          max_rate_hz_per_s(
              std::min(in_range("max_rate_hz_per_s", settings.max_rate_hz_per_s, 0.0, 1e6),
                       square(sample_rate_hz) / least_crossing_samples)),
          max_jerk_hz_per_s2(
              std::min(in_range("max_jerk_hz_per_s2", settings.max_jerk_hz_per_s2, 0.0, 1e7),
                       2.0 * cube(sample_rate_hz) / square(least_crossing_samples))),
          keep_dc(settings.keep_dc),
          modulation(make_modulation(settings))
    {
    }

    Timing timing() const { return modulation->timing(); }
    double harmonic() const { return modulation->harmonic(); }
    double effective_cn0_hz(double cn0_hz) const { return modulation->effective_cn0_hz(cn0_hz); }
    double detection_cn0_hz(double cn0_hz) const { return modulation->detection_cn0_hz(cn0_hz); }

    //! The inverse of the variance, in radians, of the wiped phase over that time.
    double phase_concentration(double cn0_hz, double duration_s) const
    {
        return 2.0 * effective_cn0_hz(cn0_hz) * duration_s / square(harmonic());
    }
    //! The jerk that can last a fifth of a second without breaking the bound on the rate.
    double lasting_jerk_hz_per_s2() const
    {
        return std::min(max_jerk_hz_per_s2, 10.0 * max_rate_hz_per_s);
    }

    double sample_rate_hz;
    double max_rate_hz_per_s;
    double max_jerk_hz_per_s2;
    bool keep_dc;
    std::shared_ptr<const Modulation> modulation;
};

} // namespace gr::farlock::core
