// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/filters/ellipsoid.h"
#include <gnuradio/farlock/filter_settings.h>

namespace gr::farlock::core {

//! An arctangent discriminator and li2013's ellipsoid, with its bounds in physical units.
class EllipsoidFilter final : public CarrierFilter
{
public:
    EllipsoidFilter(const SignalModel& signal, const ellipsoid_settings& settings);

    void start(const Fix& fix) override;
    double epoch_s(const Levels& levels) const override;
    FilterOutput update(const Epoch& epoch) override;

private:
    double noise_bound_cycles(double variance_cycles2) const;
    void note_violation(double noise_bound);
    void report_bounds(const Ellipsoid::Model& model, track_record& record) const;

    SignalModel d_signal;
    ellipsoid_settings d_settings;
    Ellipsoid d_ellipsoid;
    double d_violations = 0.0;
    double d_excess = 1.0; //!< how far recent violations have widened the noise bound
};

} // namespace gr::farlock::core
