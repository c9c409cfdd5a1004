// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/loop/carrier_loop.h"

namespace gr::farlock::core {
namespace {

//! How long a loop that was started from a guess may take to lock.
constexpr double patience_s = 15.0;
//! With the epoch in progress, a live record is at most 0.1 s late.
constexpr double live_lag_s = 0.09;
//! A smoothed record has seen at least this much of its future, and twice that is smoothed at once.
constexpr double smooth_lag_s = 6.0;

//! A slip may have begun this long before it shows.
constexpr double slip_doubt_s = 0.3;

//! No carrier's rate passes the bound by this much. A filter that says so has diverged.
constexpr double wildest_rate_hz_per_s = 1e5;
constexpr double wildest_rate_over_bound = 10.0;

double time_of(const track_record& record) { return record.time_whole_s + record.time_fraction_s; }

} // namespace

CarrierLoop::CarrierLoop(const SignalModel& signal,
                         const Fix& fix,
                         const Chirp& oscillator,
                         bool smooth,
                         CarrierFilter& filter,
                         TrackLog& log)
    : d_signal(signal),
      d_filter(filter),
      d_log(log),
      d_meter(signal, fix),
      d_detector(signal, fix.measured.has_value(), filter.tracks_phase()),
      d_oscillator(oscillator),
      d_last_sure(oscillator),
      d_last_sure_amplitude(fix.measured ? fix.measured->amplitude : 0.0),
      d_smooth(smooth),
      d_released_s(real(fix.sample) / signal.sample_rate_hz)
{
    d_filter.start(fix);
    judge(real(fix.sample));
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
               wildest_rate_hz_per_s + wildest_rate_over_bound * d_signal.max_rate_hz_per_s;
}

void CarrierLoop::mark_gap(Epoch& epoch, double end_sample)
{
    d_gaps.forget_before(floor_index(epoch.start_sample));
    epoch.dropped = d_gaps.overlap(floor_index(epoch.start_sample), ceil_index(end_sample));
    epoch.missing = epoch.missing || epoch.dropped;
    if (!std::exchange(d_in_gap, epoch.dropped) && epoch.dropped) {
        d_detector.interrupt();
        d_log.break_phase();
        d_lock = std::min(d_lock, lock_state::frequency);
    }
}

void CarrierLoop::measure(Epoch& epoch)
{
    if (d_lock == lock_state::none) {
        d_meter.forget();
    } else {
        d_limiter.apply(epoch, d_meter.levels());
    }
    d_meter.add(epoch, d_correction);
    epoch.levels = d_meter.levels();
    epoch.oscillator = d_oscillator.at(epoch.start_sample).motion;

    epoch.phase_locked = d_detector.state() == lock_state::phase;
}

void CarrierLoop::steer(const FilterOutput& output, double end_sample)
{
    const Epoch& epoch = d_epoch;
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
}

LoopFeedback CarrierLoop::update(const Epoch& cut)
{
    Epoch& epoch = d_epoch = cut;
    const double end_sample = epoch.start_sample + epoch.duration_s * d_signal.sample_rate_hz;
    mark_gap(epoch, end_sample);
    measure(epoch);

    const Chirp before = d_oscillator;
    const FilterOutput output = d_filter.update(epoch);
    if (!epoch.dropped) {
        d_detector.add(epoch, output);
    }
    steer(output, end_sample);
    if (d_status.amplitude == 0.0 || epoch.dropped) {
        d_status.amplitude = epoch.dropped ? 0.0 : std::sqrt(epoch.levels.signal_power);
    }
    if (d_detector.is_sure()) {
        d_last_sure = d_oscillator;
        d_last_sure_amplitude = std::sqrt(epoch.levels.signal_power);
    }
    d_unlocked_s = d_lock == lock_state::none ? d_unlocked_s + epoch.duration_s : 0.0;
    judge(end_sample);
    d_status.cn0_dbhz = to_db(d_meter.cn0_hz());
    report(end_sample, d_filter.reports_oscillator() ? before : d_oscillator);
    return { d_correction, epoch.levels, epoch.phase_locked, epoch_s() };
}

void CarrierLoop::give_up(const std::string& reason)
{
    d_loss = reason;
    d_lock = lock_state::none;
    for (track_record& record : d_waiting) {
        if (time_of(record) > d_oscillator.sample / d_signal.sample_rate_hz - slip_doubt_s) {
            record.lock = static_cast<double>(d_lock);
        }
    }
    flush();
}

void CarrierLoop::report(double end_sample, const Chirp& carrier)
{
    d_log.write_until(end_sample, carrier, d_status, d_waiting);
    const double end_s = end_sample / d_signal.sample_rate_hz;
    if (!d_loss.empty()) {
        // A loss takes time to show. What has not gone out yet is taken back.
        for (track_record& record : d_waiting) {
            if (time_of(record) * d_signal.sample_rate_hz > d_last_sure.sample) {
                record.lock = static_cast<double>(lock_state::none);
            }
        }
        flush();
    } else if (!d_smooth) {
        release(end_s + std::max(epoch_s(), 1.0 / d_signal.timing().boundaries_per_s) - live_lag_s);
    } else if (end_s > d_released_s + 3.0 * smooth_lag_s) {
        release(end_s - smooth_lag_s);
    }
}

void CarrierLoop::release(double until_s)
{
    const auto end =
        std::find_if(d_waiting.begin(), d_waiting.end(), [&](const track_record& record) {
            return time_of(record) > until_s;
        });
    if (end != d_waiting.begin() || d_smooth) {
        d_filter.revise(d_waiting.begin(), end);
        d_log.records.insert(d_log.records.end(), d_waiting.begin(), end);
        d_waiting.erase(d_waiting.begin(), end);
    }
    d_filter.forget_before(until_s);
    d_released_s = until_s;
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
        for (track_record& record : d_waiting) {
            if (time_of(record) > end_sample / d_signal.sample_rate_hz - slip_doubt_s) {
                record.lock = std::min(record.lock, static_cast<double>(lock));
            }
        }
        d_log.break_phase();
        d_log.note("slip", "the phase left the loop", d_oscillator, end_sample);
    } else if (lock == lock_state::frequency && d_lock == lock_state::none) {
        d_log.note("frequency_lock", "", d_oscillator, end_sample);
    }
    d_lock = lock;
    d_status.lock = static_cast<double>(lock);
}

} // namespace gr::farlock::core
