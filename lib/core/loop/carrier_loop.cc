// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/loop/carrier_loop.h"

namespace gr::farlock::core {
namespace {

//! With the epoch in progress, a live record is at most 0.1 s late.
constexpr double live_lag_s = 0.09;
//! Where they may, rows wait until the wiped signal has this SNR, by when its loss has shown.
constexpr double waiting_snr = 40.0;
constexpr double longest_live_lag_s = 4.0;
//! A smoothed record has seen at least this much of its future, and twice that is smoothed at once.
constexpr double smooth_lag_s = 6.0;

//! A caller's own test of lock takes about this long to show a loss.
constexpr double callers_doubt_s = 0.3;

//! No carrier's rate passes the bound by this much. A filter that says so has diverged.
constexpr double wildest_rate_hz_per_s = 1e5;
constexpr double wildest_rate_over_bound = 10.0;

//! While the signal is in doubt, filters are told of no less than this share of its last level.
constexpr double fade_share = 0.8;
//! In nats. A weak carrier that is held has less for most of the time.
constexpr double negligible_doubt = 1.0;

/*!
 * A prompt far below the signal's amplitude, by more than noise explains, is in a dip or between
 * two symbols. It is weighted down by its power.
 */
Complex likelihood_of(const Epoch& epoch, const Modulation& modulation)
{
    constexpr double least_share = 0.25; // of the power
    constexpr double noise_powers = 9.0;
    Complex sum = 0.0;
    for (Prompt prompt : epoch.prompts) {
        const double power =
            std::norm(prompt.value) + noise_powers * epoch.levels.noise_density / prompt.duration_s;
        prompt.value *= std::min(power / (least_share * epoch.levels.signal_power), 1.0);
        sum += modulation.likelihood(prompt, epoch.levels);
    }
    return sum;
}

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
      d_judge(signal, fix, filter.tracks_phase()),
      d_audit(signal, smooth),
      d_oscillator(oscillator),
      d_last_sure(oscillator),
      d_last_sure_amplitude(fix.measured ? fix.measured->amplitude : 0.0),
      d_smooth(smooth),
      d_released_s(real(fix.sample) / signal.sample_rate_hz)
{
    d_filter.start(fix);
    obey(d_judge.verdict(), real(fix.sample));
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
        d_judge.interrupt();
        d_log.break_phase();
        d_lock = std::min(d_lock, lock_state::frequency);
    }
}

void CarrierLoop::measure(Epoch& epoch)
{
    if (d_has_locked) {
        epoch.missing = d_judge.finds_empty(epoch, d_meter.levels());
        d_limiter.apply(epoch, d_meter.levels());
    } else {
        d_meter.forget();
    }
    d_meter.add(epoch, d_correction);
    epoch.levels = d_meter.levels();
    // A filter that took noise for a faded signal would never see that the signal has gone.
    if (d_has_locked && !d_judge.is_sure()) {
        epoch.levels.signal_power =
            std::max(epoch.levels.signal_power,
                     fade_share * d_judge.design_cn0_hz() * epoch.levels.noise_density);
    }
    epoch.oscillator = d_oscillator.at(epoch.start_sample).motion;
    epoch.phase_locked = d_lock == lock_state::phase;
    epoch.doubt_nats = d_judge.own_doubt().nats();

    epoch.likelihood = epoch.missing ? 0.0 : likelihood_of(epoch, *d_signal.modulation);
}

void CarrierLoop::steer(const FilterOutput& output,
                        const PhaseJump::Finding& jump,
                        double end_sample)
{
    d_correction = output.correction;
    d_oscillator = d_oscillator.corrected(end_sample, d_correction + Motion{ jump.step_cycles });
    d_status = output.record;
    d_audit.note_jump(jump.step_cycles);
    if (jump.breaks_phase && shown(d_lock) == lock_state::phase) {
        d_log.break_phase();
        d_log.note("slip", "the phase jumped", d_oscillator, end_sample);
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
    const PhaseJump::Finding jump = d_judge.screen(epoch);
    if (jump.withholds) {
        epoch.missing = true;
        epoch.likelihood = 0.0;
    }

    const Chirp before = d_oscillator;
    const FilterOutput output = d_filter.update(epoch);
    if (!is_plausible(output)) {
        obey({ lock_state::none,
               d_last_sure.sample / d_signal.sample_rate_hz,
               "the filter diverged",
               true },
             end_sample);
        report(end_sample, before);
        return { {}, epoch.levels, false, epoch_s() };
    }
    d_judge.weigh(epoch, output, d_meter.steady_levels());
    d_audit.add(epoch, before, output, d_judge);
    steer(output, jump, end_sample);

    const double amplitude = std::sqrt(epoch.levels.signal_power);
    d_status.amplitude =
        epoch.dropped ? 0.0 : (d_status.amplitude > 0.0 ? d_status.amplitude : amplitude) / d_gain;
    d_status.cn0_dbhz = to_db(d_meter.cn0_hz());
    obey(d_judge.verdict(), end_sample);
    if (d_judge.is_sure()) {
        d_last_sure = d_oscillator;
        d_last_sure_amplitude = amplitude / d_gain;
    }
    report(end_sample, d_filter.reports_oscillator() ? before : d_oscillator);
    return { d_correction + Motion{ jump.step_cycles },
             epoch.levels,
             epoch.phase_locked,
             epoch_s(),
             d_lock != lock_state::none && !epoch.missing && epoch.doubt_nats < negligible_doubt };
}

void CarrierLoop::flush()
{
    if (const LockJudge::Verdict verdict = d_judge.last_verdict();
        d_loss.empty() && verdict.lock == lock_state::none) {
        obey(verdict, d_oscillator.sample);
    }
    release(unlimited);
}

void CarrierLoop::give_up(const char* reason)
{
    const double now_s = d_oscillator.sample / d_signal.sample_rate_hz;
    obey({ lock_state::none, now_s - callers_doubt_s, reason, true }, d_oscillator.sample);
    flush();
}

double CarrierLoop::lag_s() const
{
    const double needed_s = waiting_snr / d_signal.detection_cn0_hz(d_judge.design_cn0_hz() + tiny);
    return d_signal.timing().rows_may_wait ? std::clamp(needed_s, live_lag_s, longest_live_lag_s)
                                           : live_lag_s;
}

void CarrierLoop::report(double end_sample, const Chirp& carrier)
{
    d_log.write_until(end_sample, carrier, d_status, d_waiting);
    const double end_s = end_sample / d_signal.sample_rate_hz;
    if (!d_loss.empty()) {
        flush();
    } else if (!d_smooth) {
        const double next_s = end_s + std::max(epoch_s(), 1.0 / d_signal.timing().boundaries_per_s);
        // Only the next key-down tells a pause from an end.
        release(std::min(next_s - lag_s(), d_judge.paused_since_s()));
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
        for (auto row = d_waiting.begin(); row != end; ++row) {
            d_audit.check(*row);
        }
        d_log.records.insert(d_log.records.end(), d_waiting.begin(), end);
        d_waiting.erase(d_waiting.begin(), end);
    }
    d_filter.forget_before(until_s);
    d_audit.forget_before(std::min(until_s, d_oscillator.sample / d_signal.sample_rate_hz));
    d_released_s = until_s;
}

//! No cycles can be counted across key-up, so a keyed line never shows phase lock.
lock_state CarrierLoop::shown(lock_state lock) const
{
    return d_signal.timing().longest_pause_s > 0.0 ? std::min(lock, lock_state::frequency) : lock;
}

void CarrierLoop::obey(const LockJudge::Verdict& verdict, double end_sample)
{
    const lock_state lock = shown(verdict.lock);
    const lock_state before = shown(std::exchange(d_lock, verdict.lock));
    if (lock < before || (lock > before && before == lock_state::none)) {
        for (auto row = d_waiting.rbegin();
             row != d_waiting.rend() && time_of(*row) > verdict.since_s;
             ++row) {
            const bool is_back = lock > before;
            row->lock = is_back ? static_cast<double>(lock_state::frequency)
                                : std::min(row->lock, static_cast<double>(lock));
            row->cn0_dbhz = lock == lock_state::none ? 0.0
                            : is_back                ? d_status.cn0_dbhz
                                                     : row->cn0_dbhz;
        }
    }
    if (verdict.is_lost) {
        d_loss = verdict.reason;
    } else if (lock < before) {
        d_log.break_phase();
        d_log.note(
            lock == lock_state::none ? "doubt" : "slip", verdict.reason, d_oscillator, end_sample);
    } else if (lock > before) {
        d_log.note(lock == lock_state::phase ? "phase_lock" : "frequency_lock",
                   "",
                   d_oscillator,
                   end_sample);
    }
    d_has_locked = d_has_locked || lock != lock_state::none;
    d_unlocked_since_s =
        lock != lock_state::none ? unlimited : std::min(d_unlocked_since_s, verdict.since_s);
    d_status.lock = static_cast<double>(lock);
    d_status.cn0_dbhz = lock == lock_state::none ? 0.0 : d_status.cn0_dbhz;
}

} // namespace gr::farlock::core
