// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/loop/carrier_loop.h"

namespace gr::farlock::core {
namespace {

//! How long a loop that was started from a guess may take to lock.
constexpr double patience_s = 15.0;

} // namespace

CarrierLoop::CarrierLoop(const SignalModel& signal,
                         const Handover& handover,
                         const Chirp& oscillator,
                         CarrierFilter& filter,
                         TrackLog& log)
    : d_signal(signal),
      d_filter(filter),
      d_log(log),
      d_meter(signal, handover),
      d_detector(signal, handover.measured.has_value(), filter.tracks_phase()),
      d_oscillator(oscillator),
      d_last_sure(oscillator),
      d_last_sure_amplitude(handover.measured ? handover.measured->amplitude : 0.0)
{
    d_filter.start(handover);
    judge(real(handover.sample));
}

bool CarrierLoop::is_plausible(const FilterOutput& output) const
{
    const Motion& step = output.correction;
    const track_record& told = output.record;
    return std::isfinite(step.phase_cycles + told.frequency_sigma_hz + told.phase_sigma_cycles +
                         told.innovation_cycles + told.measurement_variance_cycles2 +
                         told.phase_gain + told.frequency_gain_per_s + told.rate_gain_per_s2) &&
           std::abs(d_oscillator.motion.frequency_hz + step.frequency_hz) <
               d_signal.sample_rate_hz &&
           std::abs(d_oscillator.motion.rate_hz_per_s + step.rate_hz_per_s) <
               1e5 + 10.0 * d_signal.max_rate_hz_per_s;
}

Motion CarrierLoop::update(Epoch& epoch)
{
    const double end_sample = epoch.start_sample + epoch.duration_s * d_signal.sample_rate_hz;
    if (d_lock == lock_state::none) {
        d_meter.forget();
    } else {
        d_limiter.apply(epoch, d_meter.levels());
    }
    d_meter.add(epoch, d_correction);
    epoch.levels = d_meter.levels();

    epoch.phase_locked = d_detector.state() == lock_state::phase;

    const Chirp before = d_oscillator;
    const FilterOutput output = d_filter.update(epoch);
    d_detector.add(epoch, output.presence);
    d_correction = {};
    // A loop that is this unsure of its frequency cannot tell it from an alias.
    const double unsure_cycles =
        output.record.frequency_sigma_hz * epoch.duration_s * d_signal.harmonic();
    if (is_plausible(output) && (unsure_cycles < 0.5 || !epoch.phase_locked)) {
        d_correction = output.correction;
        d_oscillator = d_oscillator.corrected(end_sample, d_correction);
        d_status = output.record;
    } else {
        d_loss = "the filter diverged";
    }
    if (output.warning != nullptr && end_sample >= d_quiet_until) {
        d_log.note("warning", output.warning, d_oscillator, end_sample);
        d_quiet_until = end_sample + d_signal.sample_rate_hz;
    }
    if (d_status.amplitude == 0.0) {
        d_status.amplitude = std::sqrt(epoch.levels.signal_power);
    }
    if (d_detector.is_sure()) {
        d_last_sure = d_oscillator;
        d_last_sure_amplitude = std::sqrt(epoch.levels.signal_power);
    }
    d_unlocked_s = d_lock == lock_state::none ? d_unlocked_s + epoch.duration_s : 0.0;
    judge(end_sample);
    d_status.cn0_dbhz = to_db(d_meter.cn0_hz());
    d_log.write_until(end_sample, d_filter.reports_oscillator() ? before : d_oscillator, d_status);
    return d_correction;
}

void CarrierLoop::judge(double end_sample)
{
    const lock_state lock = d_loss.empty() ? d_detector.state() : lock_state::none;
    if (lock == lock_state::none && d_loss.empty()) {
        if (d_lock != lock_state::none) {
            d_loss = d_detector.is_aliased()     ? "false lock beside the carrier"
                     : d_detector.is_modulated() ? "the line carries data"
                                                 : "the signal faded or moved away";
        } else if (d_unlocked_s > patience_s) {
            d_loss = "no signal where the loop was started";
        }
    }
    if (lock == lock_state::phase && d_lock != lock) {
        d_log.note("phase_lock", "", d_oscillator, end_sample);
    } else if (lock == lock_state::frequency && d_lock == lock_state::phase) {
        d_log.break_phase();
        d_log.note("slip", "the phase left the loop", d_oscillator, end_sample);
    } else if (lock == lock_state::frequency && d_lock == lock_state::none) {
        d_log.note("frequency_lock", "", d_oscillator, end_sample);
    }
    d_lock = lock;
    d_status.lock = static_cast<double>(lock);
}

} // namespace gr::farlock::core
