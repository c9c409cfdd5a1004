// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/supervisor.h"

#include "core/loop/track_log.h"

namespace gr::farlock::core {
namespace {

// Evidence in nats. Less leaves a manoeuvre sooner to the grid, and restarts a sound bank more
// often.
constexpr double some_doubt = 2.5;
constexpr double much_doubt = 12.0;
constexpr double proof_to_trust = 3.0;
//! One lucky block may give half the proof, and half the evidence that lock needs.
constexpr double most_proof_a_block = 1.5;
constexpr double most_presence_a_block = 8.0;
//! While the judge has less doubt than this of a locked phase, any lead of the grid is chance.
constexpr double least_judged_doubt = 4.0;

//! Two resolutions of a block: no trusted bank is this far from the grid by chance.
constexpr double far_cells = 8.0;
//! One resolution of a block: the widest start from which a bank pulls in.
constexpr double pull_in_cells = 4.0;
constexpr float suggested_share = 0.5F;

//! The grid sleeps when the bank may be this much wider than the jerk bound asks.
constexpr double spare_bandwidth = 1.5;
// Hysteresis, so that a level at either limit does not wake the grid again and again.
constexpr double strong_hysteresis = 1.3;
constexpr double weak_hysteresis = 1.2;
//! The quarters of so short an epoch pass the grid's whole window.
constexpr double epochs_a_block = 12.0;
//! In weaker blocks the grid would only lead a sound bank astray. Squared noise needs more margin.
constexpr double least_block_snr = 3.0;
//! A bank goes wrong up to this many blocks before the grid can tell.
constexpr double doubt_blocks = 5.0;
//! A block's verdict stands until the next is complete, one and a half blocks after its middle.
constexpr double verdict_blocks = 1.6;

//! The cells go with the oscillator, and a strong line is drawn to the nearest. An oscillator that
//! took every last digit from the grid would so double any rounding error in a few blocks.
double snapped(double value, double cell)
{
    constexpr double steps_a_cell = 16.0;
    return std::round(value / cell * steps_a_cell) * cell / steps_a_cell;
}

bool any_between(const std::deque<double>& times_s, double from_s, double to_s)
{
    const auto next = std::lower_bound(times_s.begin(), times_s.end(), from_s);
    return next != times_s.end() && *next <= to_s;
}

} // namespace

Supervisor::Supervisor(const SignalModel& signal,
                       const output_settings& output,
                       const grid_settings& settings)
    : d_signal(signal),
      d_coherent(settings.coherent),
      // Through the pauses of a keyed line, the grid's smoother would follow the noise.
      d_smooth(output.smooth && signal.timing().longest_pause_s == 0.0),
      d_bank(signal),
      d_grid(signal, d_smooth)
{
}

void Supervisor::start(const Fix& fix)
{
    d_bank.start(fix);
    d_grid.start({ real(fix.sample) / d_signal.sample_rate_hz,
                   fix.motion.frequency_hz,
                   fix.motion.rate_hz_per_s,
                   2.0 * fix.frequency_sigma_hz,
                   2.0 * fix.rate_sigma_hz_per_s });
    d_awake = true;
    d_doubt = 0.0;
    d_proof = fix.measured && d_coherent ? proof_to_trust : 0.0;
    d_distrusted_s.clear();
}

bool Supervisor::needs_grid(double cn0_hz) const
{
    const double wanted_hz = spare_bandwidth * jerk_bandwidth_hz(d_signal.lasting_jerk_hz_per_s2());
    const double possible_hz =
        std::min(safe_bandwidth_hz(d_signal, cn0_hz), d_signal.timing().widest_loop_hz);
    const bool too_strong = possible_hz > (d_awake ? strong_hysteresis : 1.0) * wanted_hz;
    const bool too_weak =
        d_signal.detection_cn0_hz(cn0_hz) * d_grid.model().block_s <
        (d_awake ? 1.0 : weak_hysteresis) * least_block_snr * square(d_signal.harmonic());
    return !d_coherent || !(too_strong || too_weak);
}

double Supervisor::epoch_s(const Levels& levels) const
{
    return std::min(d_bank.epoch_s(levels),
                    d_awake ? d_grid.model().block_s / epochs_a_block : 1.0);
}

FilterOutput Supervisor::update(const Epoch& epoch)
{
    FilterOutput output = d_coherent ? d_bank.update(epoch) : FilterOutput{};
    const double end_s = epoch.start_sample / d_signal.sample_rate_hz + epoch.duration_s;
    const bool needed = needs_grid(epoch.levels.cn0_hz());
    if (!d_awake) {
        if (needed) {
            const Motion carrier = epoch.oscillator.after(epoch.duration_s) + output.correction;
            d_grid.start({ end_s,
                           carrier.frequency_hz,
                           carrier.rate_hz_per_s,
                           d_bank.sigma_hz(),
                           d_bank.sigma_hz_per_s() });
            d_awake = true;
        }
        return output;
    }
    d_is_vouched_for = d_is_vouched_for && epoch.phase_locked && output.holds_phase &&
                       epoch.doubt_nats < least_judged_doubt;
    const auto evidence = d_grid.add(epoch, d_bank.evidence());
    if (evidence) {
        weigh(*evidence, epoch, output);
        d_is_vouched_for = true;
    }
    d_grid.steer(output.correction);
    if (evidence && !needed) {
        d_awake = false;
        d_doubt = 0.0;
        d_proof = proof_to_trust;
    }
    output.presence =
        evidence
            ? std::min(
                  { evidence->grid, evidence->grid - evidence->incoherent, most_presence_a_block })
            : 0.0;
    if (d_proof < proof_to_trust) {
        output.holds_phase = false;
        output.record.frequency_sigma_hz = d_grid.latest().at(end_s).sigma_hz;
    }
    return output;
}

//! A trusted bank may have taken many seconds to narrow, which a stretch of noise must not undo.
bool Supervisor::is_astray(const GridEstimate& grid,
                           double bank_hz,
                           bool trusted,
                           bool holds_phase) const
{
    const double apart_hz = std::abs(grid.frequency_hz - bank_hz);
    const double cell_hz = d_grid.model().cell_hz;
    const bool doubted = d_doubt > some_doubt;
    if (trusted && d_is_vouched_for) {
        return false;
    }
    // The grid's window goes with the oscillator, so a grid that is unsure must lead it.
    if (grid.sigma_hz > pull_in_cells * cell_hz && (doubted || !trusted)) {
        return true;
    }
    if (!trusted) {
        return apart_hz > cell_hz + (doubted ? 0.0 : 2.0 * grid.sigma_hz);
    }
    const bool clearly_apart = apart_hz > 3.0 * grid.sigma_hz + 2.0 * cell_hz;
    return d_doubt >= much_doubt || (clearly_apart && d_doubt > 2.0 * some_doubt) ||
           (apart_hz > far_cells * cell_hz && (doubted || !holds_phase));
}

void Supervisor::weigh(const FrequencyGrid::Evidence& evidence,
                       const Epoch& epoch,
                       FilterOutput& output)
{
    const GridEstimate& found = d_grid.latest();
    const double end_s = epoch.start_sample / d_signal.sample_rate_hz + epoch.duration_s;
    const Motion carrier = epoch.oscillator.after(epoch.duration_s) + output.correction;
    const double lead = evidence.rival - evidence.grid;

    const bool trusted = d_proof >= proof_to_trust;
    d_doubt = std::clamp(d_doubt - lead, 0.0, much_doubt);
    d_proof = std::clamp(d_proof + std::min(lead, most_proof_a_block),
                         trusted ? proof_to_trust : 0.0,
                         proof_to_trust);

    const GridEstimate now = found.at(end_s);
    if (!d_coherent || is_astray(now, carrier.frequency_hz, trusted, output.holds_phase)) {
        // The oscillator cannot jerk, so it gets the rate of the middle of the next block.
        Motion aim{ carrier.phase_cycles,
                    now.frequency_hz,
                    found.at(end_s + 0.5 * d_grid.model().block_s).rate_hz_per_s };
        if (!d_coherent) {
            aim.frequency_hz = snapped(aim.frequency_hz, d_grid.model().cell_hz);
            aim.rate_hz_per_s = snapped(aim.rate_hz_per_s, d_grid.model().cell_hz_per_s);
        }
        output.correction = output.correction + (aim - carrier);
        Fix restart;
        restart.frequency_sigma_hz = std::min(now.sigma_hz, pull_in_cells * d_grid.model().cell_hz);
        restart.rate_sigma_hz_per_s = now.sigma_hz_per_s;
        d_bank.start(restart);
        d_doubt = d_proof = 0.0;
    } else if (d_proof >= proof_to_trust && d_doubt == 0.0 && epoch.phase_locked &&
               evidence.rival > 0.0) {
        d_grid.suggest({ found.time_s,
                         carrier.frequency_after(found.time_s - end_s),
                         carrier.rate_hz_per_s,
                         d_bank.sigma_hz(),
                         d_bank.sigma_hz_per_s() },
                       suggested_share);
    }
    if (d_proof < proof_to_trust) {
        d_distrusted_s.push_back(found.time_s);
    }
}

void Supervisor::revise(Rows first, Rows end)
{
    if (d_smooth && !d_distrusted_s.empty()) {
        d_grid.smooth();
    }
    const double block_s = d_grid.model().block_s;
    for (auto row = first; row != end; ++row) {
        const double time_s = time_of(*row);
        const auto estimate = d_grid.estimate_at(time_s);
        const bool distrusted = !d_coherent || any_between(d_distrusted_s,
                                                           time_s - verdict_blocks * block_s,
                                                           time_s + doubt_blocks * block_s);
        if (distrusted) {
            row->lock = std::min(row->lock, static_cast<double>(lock_state::frequency));
        }
        if (estimate && distrusted) {
            row->frequency_hz = estimate->frequency_hz;
            row->rate_hz_per_s = estimate->rate_hz_per_s;
            row->frequency_sigma_hz = estimate->sigma_hz;
        }
    }
}

void Supervisor::forget_before(double time_s)
{
    d_grid.forget_before(time_s);
    d_distrusted_s.erase(d_distrusted_s.begin(),
                         std::lower_bound(d_distrusted_s.begin(),
                                          d_distrusted_s.end(),
                                          time_s - 2.0 * d_grid.model().block_s));
}

} // namespace gr::farlock::core
