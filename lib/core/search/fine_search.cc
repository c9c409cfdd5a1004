// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/fine_search.h"

#include "core/dsp/chirp_fit.h"

namespace gr::farlock::core {
namespace {

//! Dwells overlap by half, so the next one holds more of a signal that begins later than this.
constexpr double latest_onset = 0.55;
//! The filter of a cut spreads an onset over so many values, which would pass for noise.
constexpr Index onset_values = 3;
//! The floor is measured this far each side, within 64 to 256 bins: enough to cost the threshold
//! little, and near enough to follow a passband.
constexpr double usual_floor_reach_hz = 150.0;
constexpr double fewest_floor_bins = 64.0;
constexpr double most_floor_bins = 256.0;
//! While a line turns by less in a dwell, it cannot be told from a DC offset that wanders.
constexpr double least_turn_cycles = 2.0;
//! Of the threshold, for the rest of the dwell. The noise that a chirp picks gives less than half.
constexpr double least_share_off_dc = 0.5;

double middle_sample(const Candidate& candidate)
{
    return real(candidate.first) + 0.5 * real(candidate.count - 1);
}

//! The rates at which one candidate is searched.
struct Rates {
    double floor_reach_hz;
    double line_hz;
    double baseband_hz;
};

Rates rates_for(const SignalModel& signal, const Candidate& candidate)
{
    const FindPlan plan = signal.line().find_plan();
    const double dwell_s = real(candidate.count) / signal.sample_rate_hz;
    const double widest_hz = signal.harmonic() * (candidate.frequency_reach_hz +
                                                  0.5 * candidate.rate_reach_hz_per_s * dwell_s);
    const double floor_reach_hz =
        std::clamp(usual_floor_reach_hz, fewest_floor_bins / dwell_s, most_floor_bins / dwell_s);
    // The series holds both sides of the floor, and the box.
    const double line_hz =
        std::min(std::max(2.2 * floor_reach_hz, 4.0 * widest_hz), plan.fastest_line_hz);
    // A cut is flat over only 60 % of its rate.
    return { std::min(floor_reach_hz, plan.widest_floor_hz),
             line_hz,
             plan.baseband_rate_hz.value_or(2.0 * line_hz) };
}

Motion polished(const SignalModel& signal, const Series& baseband, double line_hz, Motion motion)
{
    const Series line = signal.line().make_line(baseband.without(motion), line_hz);
    return motion + polish_chirp(line, {}) * (1.0 / signal.harmonic());
}

//! The carrier's offset from the candidate.
Motion fit_motion(const SignalModel& signal,
                  const Series& baseband,
                  double line_hz,
                  const Candidate& candidate)
{
    const double harmonic = signal.harmonic();
    const double reach_hz =
        std::min(candidate.frequency_reach_hz, signal.line().find_plan().widest_offset_hz);
    const Index sides = ceil_index(0.5 * candidate.frequency_reach_hz / reach_hz - 0.501);
    ChirpPeak best;
    for (Index side = -sides; side <= sides; ++side) {
        const Motion offset{ 0.0, 2.0 * reach_hz * real(side), 0.0 };
        const ChirpPeak peak =
            strongest_chirp(signal.line().make_line(baseband.without(offset), line_hz),
                            harmonic * reach_hz,
                            harmonic * candidate.rate_reach_hz_per_s);
        if (peak.power > best.power) {
            best = { offset + peak.motion * (1.0 / harmonic), peak.power };
        }
    }
    return polished(signal, baseband, line_hz, best.motion);
}

//! The best chirp in a candidate's box, from where the signal begins.
struct Fit {
    Series baseband;
    Motion motion; //!< less the candidate's
    Index first_sample = 0;
    LineLevel level;
};

std::optional<Fit>
fit_line(const SignalModel& signal, const FrontEnd& front, const Candidate& candidate)
{
    const Rates rates = rates_for(signal, candidate);
    Series base = cut_band(front.subbands(),
                           { signal.sample_rate_hz,
                             middle_sample(candidate),
                             { 0.0, candidate.frequency_hz, candidate.rate_hz_per_s } },
                           candidate.first,
                           candidate.count,
                           rates.baseband_hz,
                           front.cleaner().dc_left(candidate.first, candidate.count));
    Motion motion = fit_motion(signal, base, rates.line_hz, candidate);
    Series line = signal.line().make_line(base.without(motion), rates.line_hz);
    Index skipped = 0;
    if (const Index onset = find_onset(line); onset > 0) {
        if (real(onset) > latest_onset * real(length(line.values))) {
            return std::nullopt;
        }
        skipped = round_index((line.time_s(onset) - base.first_time_s) / base.step_s);
        base = base.from(skipped);
        motion = polished(signal, base, rates.line_hz, motion);
        line = signal.line().make_line(base.without(motion), rates.line_hz);
        line = line.from(std::min(onset_values, length(line.values) / 16));
    }
    const Index first =
        candidate.first + round_index(real(skipped) * base.step_s * signal.sample_rate_hz);
    return Fit{ std::move(base), motion, first, measure_line(line, rates.floor_reach_hz) };
}

Fix locate(const SignalModel& signal, const Candidate& candidate, const Fit& fit)
{
    Fix fix;
    fix.sample = fit.first_sample;
    const double start_s = (real(fix.sample) - middle_sample(candidate)) / signal.sample_rate_hz;
    fix.motion = (fit.motion + Motion{ 0.0, candidate.frequency_hz, candidate.rate_hz_per_s })
                     .after(start_s);
    fix.motion.phase_cycles = wrap_cycles(fix.motion.phase_cycles);
    return fix;
}

//! The line's SNR over the time in which it is clear of 0 Hz.
double snr_off_dc(const SignalModel& signal, const Candidate& candidate, const Fit& fit)
{
    const Motion whole =
        fit.motion + Motion{ 0.0, candidate.frequency_hz, candidate.rate_hz_per_s };
    const Series line = signal.line().make_line(fit.baseband.without(fit.motion),
                                                rates_for(signal, candidate).line_hz);
    Complex sum = 0.0;
    double count = tiny;
    for (Index k = 0; k < length(line.values); ++k) {
        if (std::abs(whole.frequency_after(line.time_s(k))) * line.duration_s() >=
            least_turn_cycles) {
            sum += line.values[k];
            count += 1.0;
        }
    }
    return std::norm(sum) / (count * real(length(line.values)) * fit.level.floor);
}

} // namespace

Verdict fine_search(const SignalModel& signal,
                    const FrontEnd& front,
                    const Candidate& candidate,
                    double threshold)
{
    Verdict verdict;
    const Complex dc = front.cleaner().dc_offset(candidate.first, candidate.count);
    verdict.dc_line = dc != 0.0;

    const std::optional<Fit> fit = fit_line(signal, front, candidate);
    if (!fit) {
        return verdict;
    }

    // With the floor measured from n bins, noise passes a ratio x with chance (1 + x / n)^-n.
    const LineLevel& level = fit->level;
    verdict.significance =
        level.floor_bins * std::log1p(level.power / level.floor / level.floor_bins);
    if (verdict.significance < threshold) {
        return verdict;
    }

    Fix fix = locate(signal, candidate, *fit);
    Measurement measured;
    measured.dwell_s = fit->baseband.duration_s();
    const double farthest_hz = std::max(std::abs(fix.motion.frequency_hz),
                                        std::abs(fix.motion.frequency_after(measured.dwell_s)));
    const bool may_be_dc =
        !signal.keep_dc && snr_off_dc(signal, candidate, *fit) < least_share_off_dc * threshold;
    const Vetting vetting = signal.line().vet(
        { fit->baseband.without(fit->motion), level.power, level.likely_floor, may_be_dc },
        measured);
    verdict.unmodulated = vetting.result == Vetting::Result::unmodulated;
    if (vetting.result != Vetting::Result::accepted) {
        verdict.carrier_offset_hz = vetting.carrier_offset_hz == 0.0
                                        ? 0.0
                                        : vetting.carrier_offset_hz + fit->motion.frequency_hz;
        return verdict;
    }
    measured.cn0_hz = std::clamp(measured.cn0_hz, 0.1, 1e12);
    // A strong signal near 0 Hz leaks into the mean, and that is no offset.
    const double leak = measured.amplitude / std::max(1.0, 0.5 * farthest_hz * measured.dwell_s);
    if (std::abs(dc) * front.cleaner().gain_at(fix.sample) > leak) {
        measured.dc_offset = dc;
    } else {
        verdict.dc_line = false;
    }
    fix.measured = measured;
    set_sigmas(fix, signal);
    verdict.fix = fix;
    return verdict;
}

} // namespace gr::farlock::core
