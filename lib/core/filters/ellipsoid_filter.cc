// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/ellipsoid_filter.h"

namespace gr::farlock::core {
namespace {

constexpr double paper_bound_cycles = 15.0 / 360.0;
constexpr double gaussian_sigmas = 4.5;
constexpr double excess_memory_s = 2.0;

} // namespace

EllipsoidFilter::EllipsoidFilter(const SignalModel& signal, const ellipsoid_settings& settings)
    : d_signal(signal), d_settings(settings), d_ellipsoid(settings.criterion)
{
    zero_or_in_range("phase_bound_deg", settings.phase_bound_deg, 0.01, 180.0);
    zero_or_in_range("epoch_s", settings.epoch_s, 1e-4, 1.0);
}

void EllipsoidFilter::start(const Fix& fix)
{
    // A short dwell's fit knows nothing of jerk, so its errors may be more than its noise.
    const double dwell_s = fix.measured ? fix.measured->dwell_s : 0.0;
    const Vector3 bent = Vector3{ cube(dwell_s) / 120.0, square(dwell_s) / 10.0, dwell_s / 2.0 } *
                         d_signal.max_jerk_hz_per_s2;
    d_ellipsoid.centre.setZero();
    d_ellipsoid.shape = (fix.measured ? 25.0 : 12.0) * initial_covariance(d_signal, fix);
    d_ellipsoid.shape.diagonal() += 3.0 * bent.cwiseAbs2();
    d_excess = 1.0;
}

double EllipsoidFilter::epoch_s(const Levels& levels) const
{
    if (d_settings.epoch_s > 0.0) {
        return d_settings.epoch_s;
    }
    // Long enough for the thermal noise to keep within the paper's 15 degrees.
    const double needed_s = phase_variance_cycles2(d_signal, levels.cn0_hz(), 1.0) *
                            square(gaussian_sigmas / paper_bound_cycles);
    return std::clamp(needed_s,
                      0.001,
                      std::clamp(0.1 / std::cbrt(d_signal.max_jerk_hz_per_s2 + 1e-3), 0.001, 0.2));
}

FilterOutput EllipsoidFilter::update(const Epoch& epoch)
{
    const double t = epoch.duration_s;
    const double jerk = d_signal.max_jerk_hz_per_s2 + 1e-6;
    const double variance = phase_variance_cycles2(d_signal, epoch.levels.cn0_hz(), t);
    const double noise_bound =
        d_settings.phase_bound_deg > 0.0
            ? d_settings.phase_bound_deg / 360.0
            : std::max(gaussian_sigmas * std::sqrt(variance), paper_bound_cycles);
    const Ellipsoid::Model model{ transition(t),
                                  Vector3{ cube(t) / 6.0, t * t / 2.0, t } * jerk,
                                  mean_phase_row(t),
                                  d_excess * noise_bound + jerk * cube(t) / 24.0 };

    FilterOutput output;
    track_record& record = output.record;
    d_excess = 1.0 + (d_excess - 1.0) * std::exp(-t / excess_memory_s);
    if (epoch.missing) {
        d_ellipsoid.coast(model);
    } else {
        record.innovation_cycles = record.weighted_innovation_cycles =
            measure_phase_cycles(d_signal, epoch);
        if (!d_ellipsoid.step(record.innovation_cycles, model)) {
            d_violations += 1.0;
            d_excess =
                std::min(1.2 * d_excess, std::max(0.25 / (d_signal.harmonic() * noise_bound), 1.0));
            output.warning = "a noise bound was broken";
        }
    }
    output.correction = to_motion(d_ellipsoid.centre);
    d_ellipsoid.centre.setZero();

    // A record lies anywhere in the epoch, so the intervals are widened to hold at its start too.
    const Vector3 reach = d_ellipsoid.shape.diagonal().cwiseAbs().cwiseSqrt();
    const Vector3 bounds = transition(t) * reach + model.b;
    record.phase_bound_cycles = bounds[0];
    record.frequency_bound_hz = bounds[1];
    record.bound_violations = d_violations;
    // The deviations of a point that is uniform in the ellipsoid.
    report_sigmas(d_ellipsoid.shape / 5.0, record);
    report_gain(d_ellipsoid.gain, record);
    record.measurement_variance_cycles2 = variance;
    return output;
}

} // namespace gr::farlock::core
