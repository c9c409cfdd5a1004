// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/loop/lock_judge.h"

namespace gr::farlock::core {
namespace {

//! Once its data are wiped off, times the harmonic. No search finds a weaker signal, and a test for
//! one would never end.
constexpr double weakest_design_cn0_hz = 1.0;
//! A deeper fade is left to the search.
constexpr double faded_share = 0.5;

// Doubt, in nats.
constexpr double slight_doubt = 2.0;
constexpr double doubt_to_withdraw = 6.0;
//! For a signal that has gone before, an end is some fifty times as likely.
constexpr double wary_doubt_to_withdraw = 3.0;
//! It is trusted again when it has stayed for this long.
constexpr double wary_s = 30.0;

constexpr double doubt_to_lose = 16.0;
//! A doubt that passes sooner was a slip. The rows since its start have not yet gone out.
constexpr double shortest_doubt_s = 0.075;

//! A filter that may have followed the carrier gets this long to prove it.
constexpr double longest_doubt_s = 0.25;
//! A search then knows better than a doubt that will not end.
constexpr double longest_withdrawal_s = 2.0;
//! Chance reaches this many deviations once in 100,000 tries.
constexpr double chance_sigmas = 4.3;

//! Wiping off data leaves less evidence in the phases than the sizes hold. Below this C/N0 after
//! wiping, phases alone take over a tenth of a second to show an end.
constexpr double slow_cn0_hz = 200.0;
//! Below this SNR of a prompt, an error of 1 dB in the noise level would outweigh the signal.
constexpr double least_sized_snr = 0.3;
constexpr double size_share = 0.64;

//! From this SNR on, the size of one epoch tells key-up from key-down four times in five.
constexpr double least_keyed_snr = 2.5;

//! A shorter dropout is coasted across in lock: an impulse, or a step of gain.
constexpr double shortest_dropout_s = 0.03;
//! A dip to this level, 25 dB-Hz, shows its phase within that time.
constexpr double faint_cn0_hz = 300.0;
//! After a longer one the frequency may be out of the loop's reach, and a search does better.
constexpr double longest_dropout_s = 0.25;
//! With longer epochs than a GPS bit, as in a narrow band, the limits on an outage grow alike.
constexpr double longest_usual_epoch_s = 0.02;
//! A slip may have begun this long before it shows.
constexpr double slip_doubt_s = 0.3;
//! A strong signal proves its phase in four blocks of eight prompts.
constexpr double proving_prompts = 48.0;

//! A slip this far under the recent peak of the level is more likely the edge of a null, in which
//! a filter follows noise. The meter's own scatter is about half of that.
constexpr double fading_share = 0.25;
constexpr double peak_memory_s = 10.0;
//! Above 30 dB-Hz no filter follows noise. The level then falls because a jerk passes for noise.
constexpr double strongest_null_cn0_hz = 1000.0;
//! An alias is half a cycle a prompt away, and five sigma of this many cycles cover that.
constexpr double sigma_for_alias_cycles = 0.1;

//! A data sideband has power, but does not keep a phase for this long.
constexpr double probation_s = 0.5;
//! How long a loop that was started from a guess may take to lock.
constexpr double patience_s = 15.0;
//! Above this, even a filter that holds frequency alone keeps the phase from block to block.
constexpr double surely_continuous_cn0_hz = 300.0;

constexpr const char* gone = "the signal faded or moved away";

} // namespace

LockJudge::LockJudge(const SignalModel& signal, const Fix& fix, bool coherent)
    : d_signal(signal),
      d_coherent(coherent),
      d_dropout(signal),
      d_jump(signal),
      d_presence(signal, coherent),
      d_phase(signal),
      d_phase_doubt(fix.measured ? 0.0 : doubt_to_lose,
                    doubt_to_lose,
                    real(fix.sample) / signal.sample_rate_hz),
      d_size_doubt(0.0, doubt_to_lose, d_phase_doubt.since_s()),
      d_peak_rate_hz_per_s(std::abs(fix.motion.rate_hz_per_s)),
      d_probation_s(fix.measured ? 0.0 : probation_s),
      d_start_s(d_phase_doubt.since_s()),
      d_wary_until_s(fix.is_returning ? d_start_s + wary_s : 0.0),
      d_verdict{ fix.measured ? lock_state::frequency : lock_state::none, d_start_s }
{
}

double LockJudge::end_s(const Epoch& epoch) const
{
    return epoch.start_sample / d_signal.sample_rate_hz + epoch.duration_s;
}

Doubt LockJudge::doubt() const
{
    const Doubt& other = d_witness && d_witness->is_believed() ? d_witness->doubt() : own_doubt();
    return { std::min(own_doubt().nats(), other.nats()),
             doubt_to_lose,
             std::max(own_doubt().since_s(), other.since_s()) };
}

LockJudge::Verdict LockJudge::last_verdict() const
{
    if (d_dropout.since_s() && d_faint_nats < doubt_to_withdraw) {
        return { lock_state::none, *d_dropout.since_s(), gone };
    }
    return d_verdict;
}

double LockJudge::paused_since_s() const
{
    const bool is_keyed = d_signal.timing().longest_pause_s > 0.0;
    return is_keyed ? d_unseen_since_s.value_or(unlimited) : unlimited;
}

bool LockJudge::is_sure() const
{
    return d_verdict.lock != lock_state::none && !d_unseen_since_s && doubt_nats() == 0.0;
}

bool LockJudge::finds_empty(const Epoch& epoch, const Levels& levels)
{
    if (d_probation_s > 0.0 || epoch.dropped) {
        return epoch.missing;
    }
    // In doubt, the meter may already have taken noise for the signal.
    d_dropout.add(epoch,
                  own_doubt().nats() > slight_doubt && !d_outage_since_s ? d_sure_levels : levels,
                  end_s(epoch));
    if (d_signal.timing().longest_pause_s > 0.0) {
        // Key-up comes so often that each epoch must show by itself that the key is down.
        const bool is_clear = levels.cn0_hz() * epoch.duration_s > least_keyed_snr;
        return epoch.missing || d_dropout.since_s() ||
               (is_clear && size_evidence(d_signal, epoch, levels) < 0.0);
    }
    if (epoch.missing || d_dropout.since_s()) {
        d_jump.expect();
        d_filled_s = end_s(epoch);
    }
    return epoch.missing || d_dropout.since_s();
}

PhaseJump::Finding LockJudge::screen(const Epoch& epoch)
{
    if (!d_coherent || epoch.missing) {
        return {};
    }
    return d_jump.add(epoch);
}

void LockJudge::gather(const Epoch& epoch, const FilterOutput& output)
{
    const double now_s = end_s(epoch);
    const double noise_density = epoch.levels.noise_density;
    const Presence::Evidence seen =
        d_presence.add(epoch, { d_design_cn0_hz * noise_density, noise_density });
    d_phase_doubt.add(seen.log_ratio, now_s);
    d_doubted_snr = d_phase_doubt.nats() > 0.0 ? d_doubted_snr + seen.snr : 0.0;
    const Levels sized{ size_share * d_sure_levels.signal_power, d_sure_levels.noise_density };
    const double cn0_hz = d_design_cn0_hz;
    const bool needs_sizes =
        d_coherent && d_probation_s <= 0.0 &&
        d_signal.detection_cn0_hz(cn0_hz) < std::min(slow_cn0_hz, 0.5 * cn0_hz) &&
        d_signal.symbol_snr(cn0_hz, epoch.prompts.front()) > least_sized_snr;
    d_size_doubt.add(needs_sizes ? seen.log_ratio + size_evidence(d_signal, epoch, sized)
                                 : doubt_to_lose,
                     now_s);
    if (epoch.phase_locked && own_doubt().nats() == 0.0) {
        d_peak_rate_hz_per_s = std::max(d_peak_rate_hz_per_s * (1.0 - epoch.duration_s / wary_s),
                                        std::abs(epoch.oscillator.rate_hz_per_s));
    }
    if (output.presence) {
        d_witness = d_witness.value_or(FilterWitness(own_doubt(), !d_coherent));
        d_witness->add(*output.presence, own_doubt(), d_peak_rate_hz_per_s, now_s);
    } else {
        d_witness.reset();
    }
    const bool is_steady = d_probation_s <= 0.0 && doubt_nats() < doubt_to_withdraw &&
                           (output.holds_phase || cn0_hz > surely_continuous_cn0_hz);
    d_phase.add(epoch, cn0_hz, is_steady);
    if (!d_coherent && output.record.frequency_sigma_hz * epoch.prompts.front().duration_s >
                           sigma_for_alias_cycles) {
        // A frequency loop may lag a jerk by that much, and says so.
        d_phase.forget_turns();
    }
    if (!output.holds_phase || !d_coherent) {
        d_phase.clear();
    }
}

bool LockJudge::is_confirmed(const FilterOutput& output) const
{
    return own_doubt().nats() == 0.0 ||
           (doubt_nats() == 0.0 && output.presence.value_or(0.0) > 0.0);
}

void LockJudge::set_design(const Levels& quick, const Levels& steady)
{
    d_design_cn0_hz =
        std::max(std::min(quick.cn0_hz(), steady.cn0_hz()),
                 d_signal.modulation->cn0_hz_for(weakest_design_cn0_hz * d_signal.harmonic(), 1.0));
    const double prompts_hz = d_signal.timing().symbol_rate_bd;
    const auto power = [&](const Levels& levels) {
        return levels.signal_power + prompts_hz * levels.noise_density;
    };
    d_sure_levels = power(quick) < power(steady) ? quick : steady;
}

//! An epoch that shows nothing is no cause for doubt, until too many have. Then all is to prove
//! anew.
void LockJudge::note_unseen(const Epoch& epoch)
{
    const double now_s = end_s(epoch);
    if (!epoch.dropped) {
        d_unseen_since_s = std::min(d_unseen_since_s.value_or(now_s - epoch.duration_s),
                                    d_dropout.since_s().value_or(now_s));
    }
    for (Doubt* doubt : { &d_phase_doubt, &d_size_doubt }) {
        doubt->add(0.0, now_s);
    }
    const double pause_s = d_signal.timing().longest_pause_s;
    const double longest_s =
        std::max(shortest_dropout_s, pause_s) +
        (d_dropout.since_s() ? 0.0 : PhaseJump::withheld_epochs * epoch.duration_s);
    if (d_dropout.since_s() && !d_outage_since_s && !epoch.dropped) {
        // The carrier may only have dipped, as a time signal's does. Its phase then tells.
        const double noise_density = epoch.levels.noise_density;
        const double cn0_hz =
            std::max(faint_cn0_hz, d_signal.modulation->cn0_hz_for(faint_cn0_hz, 1.0));
        d_faint_nats += d_presence.add(epoch, { cn0_hz * noise_density, noise_density }).log_ratio;
        d_faint_nats = std::min(d_faint_nats, doubt_to_withdraw);
    }
    const double unseen_s = now_s - d_unseen_since_s.value_or(now_s);
    if (unseen_s > (d_faint_nats > 0.0 ? std::max(longest_dropout_s, pause_s) : longest_s) &&
        d_probation_s <= 0.0) {
        // One from the first epoch on also takes the rows between the fix and that epoch.
        const bool is_first = *d_unseen_since_s < d_start_s + shortest_dropout_s;
        d_outage_since_s = d_outage_since_s.value_or(is_first ? d_start_s - shortest_dropout_s
                                                              : *d_unseen_since_s);
        d_phase_doubt = { doubt_to_withdraw, doubt_to_lose, *d_outage_since_s };
        d_witness.reset();
        d_phase.interrupt();
    }
}

void LockJudge::weigh(const Epoch& epoch, const FilterOutput& output, const Levels& steady)
{
    if (d_design_cn0_hz == 0.0 || d_probation_s > 0.0 || is_confirmed(output)) {
        set_design(epoch.levels, steady);
    } else if (d_verdict.lock == lock_state::none) {
        // The rows are withdrawn, so nothing is risked in looking for a signal that has faded.
        d_design_cn0_hz =
            std::clamp(epoch.levels.cn0_hz(),
                       faded_share * d_sure_levels.cn0_hz(),
                       std::max(d_design_cn0_hz, faded_share * d_sure_levels.cn0_hz()));
    }
    d_peak_cn0_hz =
        std::max(d_peak_cn0_hz * (1.0 - epoch.duration_s / peak_memory_s), d_design_cn0_hz);
    if (epoch.missing) {
        note_unseen(epoch);
    } else {
        d_unseen_since_s.reset();
        d_faint_nats = 0.0;
        gather(epoch, output);
        d_presence.steer(output.correction.phase_cycles);
    }
    d_verdict = d_probation_s > 0.0 ? pull_in(epoch) : decide(epoch);
}

LockJudge::Verdict LockJudge::pull_in(const Epoch& epoch)
{
    const bool holds =
        doubt_nats() < slight_doubt && (d_phase.holds() || !d_coherent) && !d_phase.is_aliased();
    d_probation_s = holds ? d_probation_s - (epoch.missing ? 0.0 : epoch.duration_s) : probation_s;
    if (d_probation_s <= 0.0) {
        d_locked_until_s = end_s(epoch);
        return decide(epoch);
    }
    return { lock_state::none,
             d_start_s,
             "no signal where the loop was started",
             end_s(epoch) > d_start_s + patience_s };
}

bool LockJudge::is_in_doubt(double now_s) const
{
    const Doubt doubt = this->doubt();
    if (d_verdict.lock == lock_state::none) {
        return doubt.nats() > 0.0;
    }
    const double lasted_s = now_s - doubt.since_s();
    double enough = now_s < d_wary_until_s ? wary_doubt_to_withdraw : doubt_to_withdraw;
    if (d_witness && d_witness->is_believed()) {
        return doubt.nats() >= enough && lasted_s >= shortest_doubt_s;
    }
    // A signal that is there gives 0.9 x nats, with a variance of 1.28 x, where x is its SNR over
    // that time. So even a slight doubt is no chance if it lasts.
    const double snr = d_doubted_snr;
    if (snr > doubt_to_withdraw && lasted_s >= longest_doubt_s) {
        enough =
            std::clamp(chance_sigmas * std::sqrt(1.28 * snr) - 0.9 * snr, slight_doubt, enough);
    }
    return doubt.nats() >= enough && lasted_s >= (d_witness ? longest_doubt_s : shortest_doubt_s);
}

//! Off its carrier, a strong staggered signal leaves narrow noise that passes for a drifting phase.
bool LockJudge::needs_phase() const
{
    return d_coherent && d_signal.timing().prompts == PromptKind::groups &&
           d_signal.detection_cn0_hz(d_peak_cn0_hz) > 0.5 * slow_cn0_hz;
}

LockJudge::Verdict LockJudge::decide(const Epoch& epoch)
{
    const double now_s = end_s(epoch);
    const double slowness = std::max(epoch.duration_s / longest_usual_epoch_s, 1.0);
    if (std::exchange(d_is_interrupted, epoch.dropped)) {
        d_in_phase_s = now_s;
        d_verdict.lock =
            needs_phase() ? std::min(d_verdict.lock, lock_state::frequency) : d_verdict.lock;
    }
    if (d_phase.is_aliased()) {
        return { lock_state::none, d_start_s, "false lock beside the carrier", true };
    }
    if (d_phase.is_modulated()) {
        return { lock_state::none, d_start_s, "the line carries data", true };
    }
    if (d_outage_since_s && doubt_nats() > 0.0) {
        return { lock_state::none,
                 *d_outage_since_s,
                 gone,
                 now_s > *d_outage_since_s + slowness * longest_dropout_s ||
                     doubt_nats() >= doubt_to_lose };
    }
    if (std::exchange(d_outage_since_s, std::nullopt)) {
        // The signal has been there for as long as it took to prove it.
        d_in_phase_s = now_s;
        return { lock_state::frequency, d_filled_s };
    }
    if (d_verdict.lock == lock_state::phase && !d_phase.holds() &&
        std::min(d_design_cn0_hz, epoch.levels.cn0_hz()) <
            std::min(fading_share * d_peak_cn0_hz, strongest_null_cn0_hz)) {
        d_phase_doubt = { doubt_to_withdraw + d_phase_doubt.nats(),
                          doubt_to_lose,
                          now_s - slip_doubt_s };
        d_witness.reset();
        return { lock_state::none, now_s - slip_doubt_s, gone };
    }
    const double since_s = doubt().since_s();
    if (d_verdict.lock != lock_state::none) {
        d_locked_until_s = now_s;
    }
    if (is_in_doubt(now_s)) {
        d_phase.clear();
        return { lock_state::none,
                 since_s,
                 gone,
                 doubt_nats() >= doubt_to_lose ||
                     now_s > d_locked_until_s + slowness * longest_withdrawal_s };
    }
    const double proving_s = slip_doubt_s + proving_prompts * epoch.prompts.front().duration_s;
    if (needs_phase() && !d_phase.holds() &&
        (d_verdict.lock != lock_state::frequency || now_s > d_in_phase_s + proving_s)) {
        return { lock_state::none,
                 d_in_phase_s - shortest_doubt_s,
                 "the phase left the loop",
                 now_s > d_locked_until_s + slowness * longest_dropout_s };
    }
    d_in_phase_s = d_phase.holds() ? now_s : d_in_phase_s;
    if (d_phase.holds() || d_verdict.lock == lock_state::none) {
        return { d_phase.holds() ? lock_state::phase : lock_state::frequency, now_s };
    }
    return { lock_state::frequency, now_s - slip_doubt_s, "the phase left the loop" };
}

} // namespace gr::farlock::core
