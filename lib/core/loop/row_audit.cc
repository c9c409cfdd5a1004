// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/loop/row_audit.h"

#include "core/loop/track_log.h"

namespace gr::farlock::core {
namespace {

//! The slope's window aims at this deviation, a sixth of the hertz by which a row may be off.
constexpr double wanted_slope_sigma_hz = 0.15;
//! A live row waits no longer for its future.
constexpr double longest_half_window_s = 0.09;
constexpr double fewest_looks_a_side = 2.5;
//! Above this concentration, the angle of a likelihood is linear in the phase.
constexpr double linear_concentration = 6.0;
//! One calm row in a hundred disagrees by this many deviations.
constexpr double disagreeing_sigmas = 2.5;

//! A calm signal is in this much doubt, in nats, for under a hundredth of the time.
constexpr double notable_doubt = 2.5;
//! A loop that holds its phase through a jerk is over its doubt in less time.
constexpr double lasting_doubt_s = 0.06;
//! Doubt begins when the phase is about this far off, which is some time after a jerk does.
constexpr double doubted_cycles = 0.25;
//! What the whole bound could have done is counted as this many sigmas.
constexpr double bound_sigmas = 4.0;

//! A doubt that has lasted longer without costing the lock is not that of a runaway.
constexpr double longest_runaway_doubt_s = 0.5;
//! An unlikely motion counts once five of its sigmas pass the hertz by which a row may be off.
constexpr double least_widest_sigma_hz = 0.2;

//! On a calm carrier, only a rise to this many times its usual value counts.
constexpr double least_widest_rise = 3.0;
//! A jerk can hide an error of 16 Hz over the root of C/N0 from a tenth of a second of its future.
//! That follows from (2 pi J / 6)^2 T^7 C/N0 / 7 = 5 nats, at the worst J, with a margin of two.
constexpr double hidden_sigma_root_hz = 16.0 / 5.0;
//! A carrier whose rate has stayed within this for so long is not expected to jerk.
constexpr double calm_rate_hz_per_s = 10.0;
constexpr double calm_s = 10.0;
constexpr double rate_memory_s = 1.0;

} // namespace

void RowAudit::add(const Epoch& epoch,
                   const Chirp& oscillator,
                   const FilterOutput& output,
                   const LockJudge& judge)
{
    const double drift_cycles = judge.drift_cycles() + output.correction.phase_cycles;
    const double harmonic = d_signal.harmonic();
    const double cn0_hz = d_signal.effective_cn0_hz(epoch.levels.cn0_hz());
    const double concentration =
        d_signal.phase_concentration(epoch.levels.cn0_hz(), epoch.duration_s);
    const double rough_cycles =
        epoch.phase_locked ? std::round(harmonic * drift_cycles) / harmonic : drift_cycles;
    const Complex seen = epoch.likelihood * phasor(-harmonic * rough_cycles);
    const double rest_rad =
        concentration > linear_concentration ? std::arg(seen) : seen.imag() / concentration;

    const Chirp middle =
        oscillator.at(epoch.start_sample + 0.5 * epoch.duration_s * d_signal.sample_rate_hz);
    d_looks.push_back(
        { middle.sample / d_signal.sample_rate_hz,
          middle.whole_cycles + middle.motion.phase_cycles - d_jumps_cycles + rough_cycles +
              rest_rad / (two_pi * harmonic),
          epoch.missing ? 0.0 : concentration * square(two_pi * harmonic),
          cn0_hz,
          judge.own_doubt().nats(),
          judge.own_doubt().since_s(),
          judge.doubt().since_s(),
          output.widest_sigma_hz,
          (output.presence || d_signal.timing().prompts == PromptKind::tones) &&
              !output.holds_phase,
          std::max(middle.sample / d_signal.sample_rate_hz - judge.paused_since_s(), 0.0) });
    follow_calm(epoch, output, d_looks.back().time_s);
}

void RowAudit::follow_calm(const Epoch& epoch, const FilterOutput& output, double time_s)
{
    d_usual_widest.add(std::log(output.widest_sigma_hz + 1e-6), epoch.duration_s, calm_s);
    d_recent_rate_hz_per_s.add(epoch.oscillator.rate_hz_per_s, epoch.duration_s, rate_memory_s);
    const double rate_hz_per_s = d_recent_rate_hz_per_s.value();
    if (!d_calm_rate_hz_per_s ||
        std::abs(rate_hz_per_s - *d_calm_rate_hz_per_s) > calm_rate_hz_per_s) {
        d_calm_rate_hz_per_s = rate_hz_per_s;
        d_calm_from_s = time_s + calm_s;
    }
}

RowAudit::Looks RowAudit::first_after(double time_s) const
{
    return std::partition_point(
        d_looks.begin(), d_looks.end(), [&](const Look& look) { return look.time_s < time_s; });
}

double RowAudit::sigma_by_slope(const track_record& row, double time_s, double cn0_hz) const
{
    // A tone's frequency has the variance 6 / ((2 pi)^2 C/N0 T^3).
    const double wanted_s =
        0.5 * std::cbrt(6.0 / (cn0_hz * square(two_pi * wanted_slope_sigma_hz)));
    const double epoch_s = (d_looks.back().time_s - d_looks.front().time_s) / real(length(d_looks));
    const double half_s =
        std::max(std::min(wanted_s, longest_half_window_s), fewest_looks_a_side * epoch_s);

    const Motion claimed{ 0.0, row.frequency_hz, row.rate_hz_per_s };
    const auto first = first_after(time_s - half_s);
    double weight = tiny;
    double times = 0.0;
    double squares = 0.0;
    double errors = 0.0;
    double products = 0.0;
    for (auto look = first; look != d_looks.end() && look->time_s <= time_s + half_s; ++look) {
        const double t = look->time_s - time_s;
        const double error = look->phase_cycles - first->phase_cycles - claimed.phase_after(t) +
                             claimed.phase_after(first->time_s - time_s);
        weight += look->information;
        times += look->information * t;
        squares += look->information * t * t;
        errors += look->information * error;
        products += look->information * t * error;
    }
    const double information = squares - square(times) / weight;
    if (information <= 1e-9 * squares) {
        return 0.0;
    }
    const double slope_hz = std::abs(products - times * errors / weight) / information;
    const double sigma_hz = std::sqrt(1.0 / information + square(row.frequency_sigma_hz));
    return slope_hz > disagreeing_sigmas * sigma_hz ? 0.5 * slope_hz : 0.0;
}

void RowAudit::cover_doubt(track_record& row, double time_s, bool is_loose) const
{
    const double jerk = d_signal.lasting_jerk_hz_per_s2();
    const double unseen_s = std::cbrt(6.0 * doubted_cycles / (d_signal.harmonic() * jerk + tiny));
    double since_s = unlimited;
    double seen_s = 0.0;

    for (auto look = first_after(time_s);
         look != d_looks.end() && look->time_s < time_s + 2.0 * longest_half_window_s;
         ++look) {
        const bool is_doubted = look->doubt_nats >= notable_doubt;
        since_s = is_doubted ? std::min(since_s, look->own_since_s) : since_s;
        seen_s = look->since_s;
        if (is_doubted && look->own_since_s < std::min(time_s, look->time_s - lasting_doubt_s)) {
            row.lock = static_cast<double>(lock_state::frequency);
        }
    }
    if (is_loose && since_s < unlimited) {
        // The filter's own sigma holds if it has seen the carrier after the row.
        since_s = seen_s > time_s ? unlimited : seen_s;
    }
    if (since_s < time_s + unseen_s) {
        const double reach_hz =
            0.5 * jerk * square(std::min(time_s - since_s, longest_runaway_doubt_s) + unseen_s);
        row.frequency_sigma_hz = std::max(row.frequency_sigma_hz, reach_hz / bound_sigmas);
    }
}

//! What the filter has come to suspect by the time that the row goes out, or could not have seen.
double RowAudit::sigma_by_filter(double time_s, double cn0_hz) const
{
    double sigma_hz = 0.0;
    for (auto look = first_after(time_s); look != d_looks.end(); ++look) {
        sigma_hz = std::max(sigma_hz, look->widest_sigma_hz);
    }
    if (time_s < d_calm_from_s) {
        const double jerk = d_signal.lasting_jerk_hz_per_s2();
        // Under a low bound on the jerk, less can hide.
        const double hidden_s =
            std::pow(1260.0 / (cn0_hz * square(two_pi * jerk) + tiny), 1.0 / 7.0);
        sigma_hz = std::max(
            sigma_hz,
            std::min(hidden_sigma_root_hz / std::sqrt(cn0_hz), 0.25 * jerk * square(hidden_s)));
    } else if (sigma_hz < least_widest_rise * std::exp(d_usual_widest.value())) {
        return 0.0;
    }
    return sigma_hz >= least_widest_sigma_hz ? sigma_hz : 0.0;
}

void RowAudit::check(track_record& row) const
{
    if (d_looks.empty() || row.lock == static_cast<double>(lock_state::none)) {
        return;
    }
    const double time_s = time_of(row);
    const Look& nearest = *std::min(first_after(time_s), d_looks.end() - 1);

    double& sigma_hz = row.frequency_sigma_hz;
    if (!nearest.is_loose) {
        sigma_hz = std::max({ sigma_hz,
                              sigma_by_slope(row, time_s, nearest.cn0_hz),
                              d_smooth ? 0.0 : sigma_by_filter(time_s, nearest.cn0_hz) });
    }
    cover_doubt(row, time_s, nearest.is_loose);
    if (nearest.unseen_s > 0.0) {
        // A jerk may have begun just before key-up.
        const double reach_hz = 0.5 * d_signal.lasting_jerk_hz_per_s2() *
                                square(nearest.unseen_s + longest_half_window_s);
        sigma_hz = std::max(sigma_hz, reach_hz / bound_sigmas);
    }
}

void RowAudit::forget_before(double time_s)
{
    const auto kept = ceil_index(fewest_looks_a_side) + 1;
    while (length(d_looks) > kept && d_looks[kept].time_s < time_s - longest_half_window_s) {
        d_looks.pop_front();
    }
}

} // namespace gr::farlock::core
