// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/ellipsoid_filter.h"

namespace gr::farlock::core {
namespace {

constexpr double paper_bound_cycles = 15.0 / 360.0;
//! Gaussian noise breaks this bound in one epoch of 150,000.
constexpr double gaussian_sigmas = 4.5;
// Each violation widens the noise bound by this factor, which then fades. More of either gives
// fewer violations, and wider intervals.
constexpr double excess_growth = 1.2;
constexpr double excess_memory_s = 2.0;
//! Violations widen the bound to no more than half the discriminator's range.
constexpr double widest_bound_cycles = 0.25;

//! The ellipsoid through the corners of a box has this many times its squared half-widths.
constexpr double box_corners = 3.0;
// The first ellipsoid, in variances: five deviations of a measured start, or a box of two
// deviations around a stated one.
constexpr double measured_start_variances = 25.0;
constexpr double stated_start_variances = 4.0 * box_corners;

//! The paper's epoch.
constexpr double shortest_ellipsoid_epoch_s = 0.001;
//! An epoch T keeps jerk T^3 below the cube of this, a thousandth of a cycle.
constexpr double jerk_cycles_cube_root = 0.1;
//! The limit where the jerk sets none. Longer epochs would lower the noise, and delay each update.
constexpr double longest_ellipsoid_epoch_s = 0.2;
// These keep the epoch finite and the process noise above zero when the jerk bound is 0.
constexpr double least_epoch_jerk_hz_per_s2 = 1e-3;
constexpr double least_jerk_hz_per_s2 = 1e-6;

} // namespace

EllipsoidFilter::EllipsoidFilter(const SignalModel& signal, const ellipsoid_settings& settings)
    : d_signal(signal), d_settings(settings), d_ellipsoid(settings.criterion)
{
    zero_or_in_range("phase_bound_deg", settings.phase_bound_deg, 0.01, 180.0);
    zero_or_in_range("epoch_s", settings.epoch_s, 1e-4, 1.0);
}

void EllipsoidFilter::start(const Fix& fix)
{
    // A parabola fitted over a dwell T knows nothing of a jerk j. At its start it is then off by
    // j T^3 / 120 in phase, j T^2 / 10 in frequency and j T / 2 in rate, besides its noise.
    const double dwell_s = fix.measured ? fix.measured->dwell_s : 0.0;
    const Vector3 bent = Vector3{ cube(dwell_s) / 120.0, square(dwell_s) / 10.0, dwell_s / 2.0 } *
                         d_signal.max_jerk_hz_per_s2;
    d_ellipsoid.centre.setZero();
    d_ellipsoid.shape = (fix.measured ? measured_start_variances : stated_start_variances) *
                        initial_covariance(d_signal, fix);
    d_ellipsoid.shape.diagonal() += box_corners * bent.cwiseAbs2();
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
    const double by_jerk_s =
        jerk_cycles_cube_root / std::cbrt(d_signal.max_jerk_hz_per_s2 + least_epoch_jerk_hz_per_s2);
    return std::clamp(needed_s,
                      shortest_ellipsoid_epoch_s,
                      std::clamp(by_jerk_s, shortest_ellipsoid_epoch_s, longest_ellipsoid_epoch_s));
}

FilterOutput EllipsoidFilter::update(const Epoch& epoch)
{
    const double t = epoch.duration_s;
    const double jerk = d_signal.max_jerk_hz_per_s2 + least_jerk_hz_per_s2;
    const double variance = phase_variance_cycles2(d_signal, epoch.levels.cn0_hz(), t);
    const double noise_bound = noise_bound_cycles(variance);
    // Within the epoch, the jerk moves the mean phase by up to jerk t^3 / 24.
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
            note_violation(noise_bound);
            output.warning = "a noise bound was broken";
        }
    }
    output.correction = to_motion(d_ellipsoid.centre);
    d_ellipsoid.centre.setZero();
    report_bounds(model, record);
    report_gain(d_ellipsoid.gain, record);
    record.measurement_variance_cycles2 = variance;
    return output;
}

double EllipsoidFilter::noise_bound_cycles(double variance_cycles2) const
{
    return d_settings.phase_bound_deg > 0.0
               ? d_settings.phase_bound_deg / 360.0
               : std::max(gaussian_sigmas * std::sqrt(variance_cycles2), paper_bound_cycles);
}

void EllipsoidFilter::note_violation(double noise_bound)
{
    d_violations += 1.0;
    d_excess = std::min(excess_growth * d_excess,
                        std::max(widest_bound_cycles / (d_signal.harmonic() * noise_bound), 1.0));
}

void EllipsoidFilter::report_bounds(const Ellipsoid::Model& model, track_record& record) const
{
    // A record lies anywhere in the epoch, so the intervals are widened to hold at its start too.
    const Vector3 reach = d_ellipsoid.shape.diagonal().cwiseAbs().cwiseSqrt();
    const Vector3 bounds = model.a * reach + model.b;
    record.phase_bound_cycles = bounds[0];
    record.frequency_bound_hz = bounds[1];
    record.bound_violations = d_violations;
    // A point that is uniform in an ellipsoid P of n dimensions has the covariance P / (n + 2).
    report_sigmas(d_ellipsoid.shape / 5.0, record);
}

} // namespace gr::farlock::core
