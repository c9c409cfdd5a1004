// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/kalman_filter.h"

namespace gr::farlock::core {
namespace {

//! The adaptive modes may narrow to this share of the bandwidth given, or else of the safe one.
constexpr double floor_share = 0.4;
//! 30 dB-Hz sets the epoch of a start that no search has measured.
constexpr double assumed_cn0_hz = 1000.0;

} // namespace

KalmanFilter::KalmanFilter(const SignalModel& signal, const kalman_settings& settings)
    : d_signal(signal), d_settings(settings), d_kalman(settings, Matrix3::Identity())
{
    zero_or_in_range("bandwidth_hz", settings.bandwidth_hz, 0.01, 1000.0);
    zero_or_in_range("epoch_s", settings.epoch_s, 1e-4, 1.0);
    in_range("measurement_variance_scale", settings.measurement_variance_scale, 1e-4, 1e4);
}

void KalmanFilter::start(const Fix& fix)
{
    d_kalman =
        AdaptiveKalman(d_settings, initial_covariance(d_signal, fix), 1.0 / d_signal.harmonic());
    d_steady = {};
    const double cn0_hz = fix.measured ? fix.measured->cn0_hz : assumed_cn0_hz;
    d_epoch_s =
        d_settings.epoch_s > 0.0 ? d_settings.epoch_s : discriminator_epoch_s(d_signal, cn0_hz);
}

AdaptiveKalman::Noises KalmanFilter::noises(const Epoch& epoch) const
{
    const double cn0_hz = epoch.levels.cn0_hz();
    const double effective_hz = d_signal.effective_cn0_hz(cn0_hz);
    // The stated jerk is followed as far as the signal's strength allows.
    const double safe_hz = safe_bandwidth_hz(d_signal, cn0_hz);
    const double stated_hz =
        d_settings.bandwidth_hz > 0.0
            ? d_settings.bandwidth_hz
            : std::min(stated_bandwidth_hz(d_signal, epoch.duration_s), safe_hz);
    const auto process = [&](double bandwidth_hz) {
        return process_noise(Wander{ jerk_density_for(bandwidth_hz, effective_hz) },
                             epoch.duration_s);
    };
    return { d_settings.measurement_variance_scale *
                 phase_variance_cycles2(d_signal, cn0_hz, epoch.duration_s),
             process(stated_hz),
             process(std::min(
                 stated_hz, floor_share * (d_settings.bandwidth_hz > 0.0 ? stated_hz : safe_hz))) };
}

FilterOutput KalmanFilter::update(const Epoch& epoch)
{
    d_kalman.rescale(d_steady.covariance_factor(d_signal, epoch));
    if (epoch.missing) {
        d_kalman.coast(epoch.duration_s, noises(epoch));
    } else {
        d_kalman.step(measure_phase_cycles(d_signal, epoch), epoch.duration_s, noises(epoch));
    }
    FilterOutput output{ to_motion(d_kalman.state), {} };
    d_kalman.state.setZero();
    report_sigmas(d_kalman.covariance(), output.record);
    report_gain(d_kalman.gain(), output.record);
    output.record.innovation_cycles = d_kalman.innovation();
    output.record.weighted_innovation_cycles = d_kalman.weighted_innovation();
    output.record.measurement_variance_cycles2 = d_kalman.measurement_variance();
    return output;
}

} // namespace gr::farlock::core
