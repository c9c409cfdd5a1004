// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/phase_model.h"

namespace gr::farlock::core {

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
    return signal.effective_cn0_hz(cn0_hz) / (signal.bpsk ? 64.0 : 20.0);
}

double stated_bandwidth_hz(const SignalModel& signal, double epoch_s)
{
    return std::clamp(
        jerk_bandwidth_hz(signal.lasting_jerk_hz_per_s2()), 0.05, std::max(0.15 / epoch_s, 0.05));
}

Matrix3 initial_covariance(const SignalModel& signal, const Fix& fix)
{
    Vector3 sigmas{ 0.3 / signal.harmonic(),
                    fix.frequency_sigma_hz + 1e-6,
                    fix.rate_sigma_hz_per_s + 1e-6 };
    if (!fix.measured || !fix.knows_phase) {
        return sigmas.cwiseAbs2().asDiagonal();
    }
    // The errors of a parabola at the start of its data, widened because the data come again.
    sigmas[0] = 0.2165 * fix.frequency_sigma_hz * fix.measured->dwell_s + 1e-9;
    const Matrix3 correlation{ { 1.0, -0.866, 0.745 },
                               { -0.866, 1.0, -0.968 },
                               { 0.745, -0.968, 1.0 } };
    return 2.0 * sigmas.asDiagonal() * correlation * sigmas.asDiagonal();
}

double phase_variance_cycles2(const SignalModel& signal, double cn0_hz, double duration_s)
{
    return 1.0 / (2.0 * signal.effective_cn0_hz(cn0_hz) * duration_s * square(two_pi));
}

Complex phase_likelihood(const SignalModel& signal, const Epoch& epoch)
{
    const double scale = 2.0 * std::sqrt(epoch.levels.signal_power) / epoch.levels.noise_density;
    Complex sum = 0.0;
    for (const Prompt& prompt : epoch.prompts) {
        const Complex scaled = prompt.value * (scale * prompt.duration_s);
        sum += signal.bpsk ? symbol_likelihood(scaled) : scaled;
    }
    return epoch.missing ? 0.0 : sum;
}

double discriminator_epoch_s(const SignalModel& signal, double cn0_hz)
{
    const double longest_s =
        std::clamp(0.3 / std::sqrt(signal.lasting_jerk_hz_per_s2() + 1.0), 0.02, 0.25);
    return std::clamp(3.0 / signal.effective_cn0_hz(cn0_hz), 0.002, longest_s);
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
