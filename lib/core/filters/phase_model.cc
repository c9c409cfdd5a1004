// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/phase_model.h"

namespace gr::farlock::core {

namespace {

//! Bandwidth times epoch, up to which a discrete loop behaves as the continuous one does.
constexpr double most_bandwidth_epochs = 0.15;
constexpr double narrowest_bandwidth_hz = 0.05;
//! The deviation of a phase that may be anywhere: 1 / sqrt(12).
constexpr double unknown_phase_cycles = 0.3;
//! At the start of a fitted parabola, the phase's deviation over the frequency's and the dwell:
//! sqrt(9 / 192).
constexpr double fitted_phase_share = 0.2165;
//! An arctangent is nearly linear above this SNR.
constexpr double linear_snr = 3.0;
constexpr double shortest_epoch_s = 0.002;
//! The longest epoch is this over the root of the jerk, so that the rate hardly changes within it.
constexpr double epoch_root_jerk = 0.3;

} // namespace

Matrix3 transition(double time_s)
{
    return Matrix3{ { 1.0, time_s, 0.5 * square(time_s) },
                    { 0.0, 1.0, time_s },
                    { 0.0, 0.0, 1.0 } };
}

Matrix3 process_noise(const Wander& wander, double time_s)
{
    const auto [jerk, rate, frequency] = wander;
    const double t = time_s;
    const double j = jerk * t;
    const double r = rate * t;
    const double cross = j * cube(t) / 8.0 + r * t / 2.0;
    return Matrix3{
        { j * square(t * t) / 20.0 + r * t * t / 3.0 + frequency * t, cross, j * t * t / 6.0 },
        { cross, j * t * t / 3.0 + r, j * t / 2.0 },
        { j * t * t / 6.0, j * t / 2.0, j }
    };
}

double jerk_density_for(double bandwidth_hz, double effective_cn0_hz)
{
    // The steady filter is a Butterworth loop with w^6 = q / r and a bandwidth of 5 w / 6.
    return square(cube(1.2 * bandwidth_hz)) / (2.0 * effective_cn0_hz * square(two_pi));
}

double safe_bandwidth_hz(const SignalModel& signal, double cn0_hz)
{
    return signal.effective_cn0_hz(cn0_hz) / signal.modulation->safe_loop_snr();
}

double stated_bandwidth_hz(const SignalModel& signal, double epoch_s)
{
    return std::clamp(jerk_bandwidth_hz(signal.lasting_jerk_hz_per_s2()),
                      narrowest_bandwidth_hz,
                      std::max(most_bandwidth_epochs / epoch_s, narrowest_bandwidth_hz));
}

Matrix3 initial_covariance(const SignalModel& signal, const Fix& fix)
{
    Vector3 sigmas{ unknown_phase_cycles / signal.harmonic(),
                    fix.frequency_sigma_hz + 1e-6,
                    fix.rate_sigma_hz_per_s + 1e-6 };
    if (!fix.measured || !fix.knows_phase) {
        return sigmas.cwiseAbs2().asDiagonal();
    }
    // The errors of a parabola at the start of its data, widened because the data come again.
    sigmas[0] = fitted_phase_share * fix.frequency_sigma_hz * fix.measured->dwell_s + 1e-9;
    const Matrix3 correlation{ { 1.0, -0.866, 0.745 },
                               { -0.866, 1.0, -0.968 },
                               { 0.745, -0.968, 1.0 } };
    return 2.0 * sigmas.asDiagonal() * correlation * sigmas.asDiagonal();
}

double phase_variance_cycles2(const SignalModel& signal, double cn0_hz, double duration_s)
{
    return 1.0 / (2.0 * signal.effective_cn0_hz(cn0_hz) * duration_s * square(two_pi));
}

double discriminator_epoch_s(const SignalModel& signal, double cn0_hz)
{
    const double longest_s =
        std::clamp(epoch_root_jerk / std::sqrt(signal.lasting_jerk_hz_per_s2() + 1.0), 0.02, 0.25);
    return std::clamp(linear_snr / signal.effective_cn0_hz(cn0_hz), shortest_epoch_s, longest_s);
}

void report_sigmas(const Matrix3& covariance, track_record& record)
{
    record.phase_sigma_cycles = std::sqrt(std::abs(covariance(0, 0)));
    record.frequency_sigma_hz = std::sqrt(std::abs(covariance(1, 1)));
}

void report_gain(const Vector3& gain, track_record& record)
{
    record.phase_gain = gain[0];
    record.frequency_gain_per_s = gain[1];
    record.rate_gain_per_s2 = gain[2];
}

} // namespace gr::farlock::core
