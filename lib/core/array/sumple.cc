// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/array/sumple.h"

#include "core/array/drift_search.h"
#include "core/array/whitening.h"

namespace gr::farlock::core::array {
namespace {

// The SNR of a typical antenna's reading. Its phase noise costs 2.2 dB divided by this.
constexpr double best_snr = 150.0;
constexpr double least_snr = 12.0;
// Receivers that drift get intervals as short as lock allows. This SNR, summed over the antennas,
// gives a significance of about 9, where 6 is needed. Each antenna has at least the second.
constexpr double drifting_total_snr = 160.0;
constexpr double least_drifting_snr = 40.0;
//! Below this, an antenna's peak may lie at another lag.
constexpr double doubtful_snr = 15.0;

//! Phase errors of 0.02 cycle RMS cost the sum 0.07 dB.
constexpr double calm_cycles2 = 4e-4;
//! Larger phase errors shrink the real parts from which the amplitudes are balanced.
constexpr double balancing_cycles2 = 10.0 * calm_cycles2;

// Longer memories are less noisy, and follow a change later. The first three are in intervals.
constexpr double shape_memory = 3.0;
constexpr double lag_memory = 8.0;
constexpr double surprise_memory = 3.0;
constexpr double noise_memory_samples = 8192.0;
//! A rise of the noise by this ratio is followed at once, or the antenna would spoil the sum.
constexpr double noise_jump = 1.5;

// These keep quotients finite where the antennas share nothing.
constexpr double least_pairs = 1e-15;
constexpr double least_common_gain = 1e-9;

//! The first updates learn the drift, so their innovations say nothing of the phases' steadiness.
constexpr double settling_updates = 2.0;
// After a miss, the next interval is shorter while the drift may be the cause, and else longer.
constexpr double growth_after_drift = 0.4;
constexpr double growth_after_fade = 2.0;
// Squared innovations in units of the reading's variance. Noise alone gives about two, since the
// prediction is noisy too. The limit keeps one outlier from shortening the intervals.
constexpr double usual_surprise = 2.0;
constexpr double wandering_surprise = 4.0;
constexpr double most_surprise = 12.0;
// Factors on the wanted SNR: it falls fast when phases wander, and recovers slowly.
constexpr double snr_fall = 0.7;
constexpr double snr_recovery = 1.05;

//! Noise moves an antenna to another lag in at most one search of this many.
constexpr double searches_per_false_move = 1e4;
//! In 1 / spread. A nearer peak is the present one, which Newton's step reaches.
constexpr double same_peak_delay = 0.12;
//! Another lag must have this many times the SNR of the present one.
constexpr double other_lag_lead = 2.0;
// In reaches. The array may move after the search, so delays get more room than it had.
constexpr double searched_reaches = 1.5;
constexpr double allowed_reaches = 2.0;
constexpr double longest_step_reaches = 0.25;

//! That of a phase which may be anywhere.
constexpr double uniform_variance_cycles2 = 1.0 / 12.0;
//! Added to an SNR, so that the phase's variance 1 / (8 pi^2 SNR) tends to 1 / 12 as it vanishes.
constexpr double uniform_phase_snr = 0.15;
//! A reading counts by SNR / (SNR + this).
constexpr double half_trust_snr = 2.0;
//! The delay's process noise, as a share of a reading's variance. The gain settles at 0.27.
constexpr double delay_process_share = 0.1;

// Gains fall as those of a running mean do, down to these. Higher ones follow faster, with more
// noise, and the reference's noise goes to the output.
constexpr double least_drift_gain = 0.3;
constexpr double least_wandering_drift_gain = 0.6;
constexpr double least_reference_delay_gain = 0.1;
constexpr double least_reference_phase_gain = 0.4;
// The reference has moved, and is put back at once, if it is off by this many deviations and by a
// third of a sample, added in squares.
constexpr double moved_sigmas = 5.0;
constexpr double moved_samples2 = 0.1;

// What is left of an interferer must not be followed when the wanted signal goes. So beside one, an
// interval counts only if the phases are within about 0.1 cycle RMS of those expected, and the
// power has not fallen by 6 dB at once.
constexpr double expected_coherence = 0.8;
constexpr double expected_power_share = 0.25;

//! With nulls, the signal's spectrum may spread by only this much an interval. Otherwise it would
//! take in an interferer that is just beginning, and still too weak to be seen in one bin.
constexpr Index most_widening_bins = 3;
//! An interferer's skirt is taken to reach this far. More keeps a wider one out, and more signal
//! too.
constexpr Index doubtful_bins = 8;

//! 1 within `reach` bins of any that is above 0.
Spectrum widened(const Spectrum& shape, Index reach)
{
    const Index bins = shape.size();
    Spectrum mask = Spectrum::Zero(bins);
    for (Index bin = 0; bin < bins; ++bin) {
        for (Index step = -reach; step <= reach && shape[bin] > 0.0F; ++step) {
            mask[(bin + bins + step) % bins] = 1.0F;
        }
    }
    return mask;
}

bool is_power_of_two(double count)
{
    return count > 0.0 && count == std::exp2(std::round(std::log2(count)));
}

//! The squared magnitude of a reading, less what noise adds to it.
double signal_power(const Reading& reading)
{
    return std::max(std::norm(reading.cross) - reading.variance, 0.0);
}

} // namespace

Sumple::Sumple(const Find& find, const Bounds& bounds, double sample_rate_hz)
    : d_alignment(find.alignment),
      d_histories(find.alignment.antennas.size()),
      d_amplitudes(length(d_histories)),
      d_shape(find.shape),
      d_reach(bounds.reach),
      d_band(bounds.band),
      d_max_drift(bounds.max_drift),
      d_sample_rate_hz(sample_rate_hz),
      d_fft(2 * find.shape.size()),
      d_wanted_snr(best_snr)
{
    Solution unused(length(d_histories));
    hold_reference(0.0, unused);
}

void Sumple::whiten(const std::vector<Segment*>& segments)
{
    const Spectrum mask = d_band.mask() + d_band.flanks().mask();
    const Spectrum interfered = whiten_beside(d_alignment, d_shape, mask, segments);
    d_interfered = d_band.mean(interfered) > 0.0;
    d_covered = (interfered * d_shape.square()).sum() > 0.5F * d_shape.square().sum();
    // Where an interferer is faint, or falls into the beam, it is not seen and would draw the
    // alignment over. So a bin counts only if it was whitened, or is far from any that was.
    d_clean = interfered;
    if (!d_covered) {
        d_clean += 1.0F - widened(interfered, doubtful_bins);
    }
    d_clean *= widened(d_shape, most_widening_bins);
    if ((d_clean * d_shape).sum() < 0.5F * d_shape.sum()) {
        d_clean.setZero(); // the lesser part cannot stand for the signal, so its shape is held
    }
    narrow_shape(d_shape);
}

//! Takes what the clean bins hold of a shape, unless that is nothing.
void Sumple::narrow_shape(const Spectrum& shape)
{
    const Spectrum clean = d_clean.size() > 0 ? Spectrum(shape * d_clean) : shape;
    if (clean.mean() > 0.0F) {
        d_shape = clean / clean.mean();
    }
}

void Sumple::follow_drifts(const std::vector<const Segment*>& segments)
{
    // The phases are held at the middle, so that a new drift leaves them as they were predicted.
    const double middle = 0.5 * (segments.front()->sample + segments.back()->sample);
    const double before = d_alignment.sample;
    d_alignment.move_to(middle, d_alignment.centroid);
    const Alignment predicted = d_alignment;
    search_drifts(d_alignment, segments, d_shape, d_max_drift, 0.0);
    for (Index i = 0; i < length(d_histories) && d_updates > 0.0; ++i) {
        // A phase that was mended shows no innovation later, so it steers the drift here.
        Antenna& antenna = d_alignment.antennas[i];
        if (antenna.drift == predicted.antennas[i].drift) {
            antenna.drift += least_wandering_drift_gain *
                             (antenna.phase_cycles - predicted.antennas[i].phase_cycles) /
                             (middle - before);
        }
    }
    d_alignment.move_to(before, d_alignment.centroid);
}

bool Sumple::is_as_expected(Comparison& comparison, const Interval& interval) const
{
    comparison.match(d_shape);
    double in_phase = 0.0;
    double total = 0.0;
    for (Index i = 0; i < length(d_histories); ++i) {
        const Complex product = interval.used.antennas[i].weight() * comparison.read(i).cross;
        in_phase += product.real();
        total += magnitude(product);
    }
    return in_phase > expected_coherence * total &&
           in_phase > expected_power_share * interval.pairs;
}

bool Sumple::update(const CrossSpectra& spectra, double middle_sample, Solution& solution)
{
    const Index count = length(d_histories);
    Interval interval{ d_alignment, others_amplitudes(d_alignment, d_shape.size()) };
    interval.samples = real(spectra.segments * d_shape.size());
    interval.elapsed = d_updates > 0.0 ? middle_sample - d_alignment.sample : interval.samples;
    for (Index i = 0; i < count; ++i) {
        interval.pairs += interval.used.antennas[i].snr() * interval.others[i];
    }
    Comparison comparison(spectra, interval.used, d_band);
    const bool is_other =
        (d_interfered || comparison.overruns_band()) && !is_as_expected(comparison, interval);
    if (!is_other) {
        follow_shape(comparison.shared(), interval.pairs);
    }
    comparison.match(d_shape);
    d_alignment.move_to(middle_sample, comparison.centroid());
    describe(solution);
    if (is_other || !(comparison.significance() > enough_significance)) {
        d_growth = d_updates > settling_updates ? growth_after_fade : growth_after_drift;
        d_growth = is_other ? 1.0 : d_growth;
        d_calm = false;
        return false;
    }

    for (Index i = 0; i < count; ++i) {
        interval.readings.push_back(comparison.read(i));
    }
    const PhaseErrors errors = follow_antennas(comparison, interval, solution);
    if (errors.unforeseen_cycles2 < balancing_cycles2) {
        d_amplitudes.balance(d_alignment, interval.used, interval.readings);
    }
    d_amplitudes.split_pair(d_alignment, spectra, d_shape, d_band);
    if (d_covered) {
        hold_amplitude_ratios(interval.used);
    }
    d_updates += 1.0;
    hold_reference(interval.elapsed, solution);
    judge_pace(errors);
    for (Index i = 0; i < count; ++i) {
        const Antenna& antenna = d_alignment.antennas[i];
        antenna_solution& told = solution.antennas[i];
        told.phase_cycles = antenna.phase_cycles;
        told.drift_hz = antenna.drift * d_sample_rate_hz;
        told.amplitude = antenna.amplitude;
        told.noise_power = antenna.noise;
    }
    return true;
}

//! Averages what the antennas share, scaled by `pairs` so that the weights do not matter.
void Sumple::follow_shape(NoisySpectrum shared, double pairs)
{
    shared.value /= static_cast<float>(pairs + least_pairs);
    shared.variance /= static_cast<float>(square(pairs + least_pairs));
    d_shared.blend(
        shared,
        std::max(1.0 / shape_memory, shared.segments / (shared.segments + d_shared.segments)));
    narrow_shape(significant_shape(d_shared, d_band));
}

/*!
 * The factor by which all amplitudes changed together: the root of the products as read over the
 * products as expected. An antenna's amplitude is its reading over the others' amplitude, so
 * without this factor a common fade would count twice.
 */
double Sumple::common_gain(const Interval& interval)
{
    double products = 0.0;
    for (Index i = 0; i < length(interval.readings); ++i) {
        products +=
            interval.used.antennas[i].weight() * std::sqrt(signal_power(interval.readings[i]));
    }
    return std::sqrt(products / interval.pairs) + least_common_gain;
}

Sumple::PhaseErrors
Sumple::follow_antennas(const Comparison& comparison, const Interval& interval, Solution& solution)
{
    const double common = common_gain(interval);
    const double total = interval.used.snr();
    PhaseErrors errors;
    for (Index i = 0; i < length(d_histories); ++i) {
        const Reading& reading = interval.readings[i];
        const double share = interval.used.antennas[i].snr() / total;
        follow_noise(comparison, interval, i, common);
        if (share > 1.0 - negligible_share || look_elsewhere(comparison, i, reading)) {
            continue;
        }
        const double surprise = steer(i, reading, share, interval.elapsed, solution.antennas[i]);
        Antenna& antenna = d_alignment.antennas[i];
        d_amplitudes.weigh(antenna, i, reading, interval.others[i] * common);
        if (antenna.amplitude == 0.0) {
            antenna.drift = d_histories[i].updates = 0.0;
        }
        errors.noise += share * (1.0 - share) * std::min(1.0 / (reading.snr() + tiny), 1.0);
        errors.surprise += share * std::min(surprise, most_surprise);
        errors.unforeseen_cycles2 += share * square((1.0 - share) * angle_cycles(reading.cross));
    }
    return errors;
}

void Sumple::follow_noise(const Comparison& comparison,
                          const Interval& interval,
                          Index i,
                          double common)
{
    const double power =
        signal_power(interval.readings[i]) / (square(interval.others[i] * common) + tiny);
    const double noise = comparison.noise(i,
                                          power / (interval.pairs * square(common)),
                                          power / (interval.used.antennas[i].noise + tiny));
    RunningMean& mean = d_histories[i].noise;
    mean.add(
        noise, interval.samples, noise > noise_jump * mean.value() ? 0.0 : noise_memory_samples);
    d_alignment.antennas[i].noise = mean.value();
}

/*!
 * Any part of the interferer's direction could be added to the signal's, and the antennas would
 * show no difference, so the alignment would wander that way. With the ratios of the amplitudes
 * held, such a move has no room, and the phases can still be followed.
 */
void Sumple::hold_amplitude_ratios(const Alignment& used)
{
    const double common = std::sqrt(d_alignment.signal_power() / (used.signal_power() + tiny));
    for (Index i = 0; i < length(d_histories); ++i) {
        double& amplitude = d_alignment.antennas[i].amplitude;
        if (amplitude > 0.0 && used.antennas[i].amplitude > 0.0) {
            amplitude = common * used.antennas[i].amplitude;
        }
    }
}

//! Phases that wander more than their noise are better followed in shorter intervals.
void Sumple::judge_pace(const PhaseErrors& errors)
{
    const bool settled = d_updates > settling_updates;
    d_surprise.add(settled ? errors.surprise : usual_surprise, 1.0, surprise_memory);
    const double factor = d_surprise.value() > wandering_surprise ? snr_fall : snr_recovery;
    d_wanted_snr = std::clamp(d_wanted_snr * factor, least_snr, best_snr);
    if (d_max_drift > 0.0) {
        d_wanted_snr = std::max(drifting_total_snr / real(length(d_histories)), least_drifting_snr);
    }
    d_growth = d_wanted_snr * errors.noise;
    d_calm = settled && errors.unforeseen_cycles2 < calm_cycles2;
}

/*!
 * Searches all lags for an antenna that is weak or new, and for every antenna at updates 1, 2, 4
 * and so on. Returns whether it moved to another lag.
 */
bool Sumple::look_elsewhere(const Comparison& comparison, Index i, const Reading& reading)
{
    History& history = d_histories[i];
    Antenna& antenna = d_alignment.antennas[i];
    if (reading.snr() > doubtful_snr && history.updates > 0.0 && !is_power_of_two(d_updates)) {
        history.lag_looks = 0.0;
        return false;
    }
    const Spectrum snrs = comparison.lag_snrs(i, d_fft);
    history.lag_looks = std::min(history.lag_looks + 1.0, lag_memory);
    const auto fresh = static_cast<float>(1.0 / history.lag_looks);
    history.lag_snrs =
        history.lag_looks > 1.0 ? Spectrum((1.0F - fresh) * history.lag_snrs + fresh * snrs) : snrs;
    const LagPeak peak = best_lag(history.lag_snrs * static_cast<float>(history.lag_looks),
                                  antenna.delay,
                                  searched_reaches * d_reach);
    // A sum of n unit exponentials passes n + sqrt(2 n x) + x with a chance below exp(-x).
    const double trials = std::log(searches_per_false_move * comparison.distinct_lags(d_reach));
    const double least = history.lag_looks + std::sqrt(2.0 * history.lag_looks * trials) + trials;
    if (std::abs(peak.delay) * comparison.spread() < same_peak_delay || peak.snr < least ||
        peak.snr < other_lag_lead * history.lag_looks * history.lag_snrs[0]) {
        return false;
    }
    antenna.delay += peak.delay;
    antenna.phase_cycles += angle_cycles(comparison.read_at(i, peak.delay).cross);
    antenna.amplitude = 0.0;
    antenna.drift = d_max_drift > 0.0 ? antenna.drift : 0.0;
    const RunningMean noise = history.noise;
    history = {};
    history.noise = noise;
    d_amplitudes.forget(i);
    return true;
}

//! Returns the square of the phase's innovation, in variances.
double
Sumple::steer(Index i, const Reading& reading, double share, double elapsed, antenna_solution& told)
{
    Antenna& antenna = d_alignment.antennas[i];
    History& history = d_histories[i];
    // The reading is against the others. Against the sum of all, the error is 1 - share of it.
    const double part = 1.0 - share;
    const double variance = 1.0 / (2.0 * square(two_pi) * (reading.snr() + uniform_phase_snr));
    const double trust = reading.snr() / (reading.snr() + half_trust_snr);
    const double turn_cycles = angle_cycles(reading.cross);
    antenna.phase_cycles += trust * part * turn_cycles;
    told.phase_variance_cycles2 = square(part) * variance;
    if (antenna.amplitude == 0.0) {
        told.delay_variance_s2 = square(d_reach / d_sample_rate_hz);
        return 0.0;
    }
    if (history.updates > 0.0) {
        // A wrong drift spoils every later interval, so it takes the fourth power of the trust.
        const double least_gain = d_max_drift > 0.0 ? least_wandering_drift_gain : least_drift_gain;
        antenna.drift += std::max(1.0 / history.updates, least_gain) * square(square(trust)) *
                         part * turn_cycles / elapsed;
    }
    history.updates += 1.0;
    follow_delay(i, reading, part, trust, told);
    return square(turn_cycles) / variance;
}

//! Tells the delay as measured, for the filters downstream, and steers by a scalar Kalman filter.
void Sumple::follow_delay(
    Index i, const Reading& reading, double part, double trust, antenna_solution& told)
{
    Antenna& antenna = d_alignment.antennas[i];
    History& history = d_histories[i];
    const double longest_step = longest_step_reaches * d_reach;
    // A rough delay matters little to the signal, but its jitter would shake an interferer's null.
    const bool holds = d_interfered && reading.delay_variance > rough_delay_variance &&
                       square(reading.delay) < square(moved_sigmas) * reading.delay_variance;
    const double step = holds ? 0.0 : part * std::clamp(reading.delay, -longest_step, longest_step);
    told.delay_s = (antenna.delay + step) / d_sample_rate_hz;
    told.delay_variance_s2 = square(part / d_sample_rate_hz) * reading.delay_variance;
    history.delay_variance += delay_process_share * std::min(reading.delay_variance, 1.0);
    const double gain =
        history.delay_variance / (history.delay_variance + reading.delay_variance + tiny);
    history.delay_variance *= 1.0 - gain;
    antenna.delay = std::clamp(
        antenna.delay + trust * gain * step, -allowed_reaches * d_reach, allowed_reaches * d_reach);
}

//! The first reference is held at zero. A stand-in keeps the output's timing and phase as they are.
void Sumple::choose_reference(Index antenna)
{
    const bool at_start = d_reference < 0;
    d_reference = antenna;
    d_reference_target = d_alignment.antennas[antenna];
    if (at_start || antenna == 0) {
        d_reference_target.delay = 0.0;
    }
    if (at_start) {
        d_reference_target.phase_cycles = 0.0;
    }
}

void Sumple::hold_reference(double elapsed, Solution& solution)
{
    std::vector<Antenna>& antennas = d_alignment.antennas;
    const auto first = std::find_if(antennas.begin(), antennas.end(), [](const Antenna& antenna) {
        return antenna.amplitude > 0.0;
    });
    if (first == antennas.end()) {
        return;
    }
    const Antenna now = *first;
    if (first - antennas.begin() != d_reference) {
        choose_reference(first - antennas.begin());
    }
    const double delay_error = now.delay - d_reference_target.delay;
    const double phase_error = wrap_cycles(now.phase_cycles - d_reference_target.phase_cycles);
    const bool moved =
        square(delay_error) >
        square(moved_sigmas) * d_histories[d_reference].delay_variance + moved_samples2;
    const double delay_step =
        delay_error * (moved ? 1.0 : std::max(1.0 / (d_updates + 1.0), least_reference_delay_gain));
    // The others' wander must not reach the output, so with drift the reference is held at once.
    const bool at_once = d_max_drift > 0.0;
    const double phase_step =
        at_once ? phase_error
                : phase_error * std::max(2.0 / (d_updates + 2.0), least_reference_phase_gain);
    const double drift_step =
        at_once         ? now.drift
        : elapsed > 0.0 ? now.drift * std::max(2.0 / (d_updates + 1.0), least_drift_gain) *
                              (d_updates > 1.0 ? 1.0 : 0.0)
                        : 0.0;
    for (Index i = 0; i < length(antennas); ++i) {
        antennas[i].delay = std::clamp(
            antennas[i].delay - delay_step, -allowed_reaches * d_reach, allowed_reaches * d_reach);
        antennas[i].phase_cycles -= phase_step;
        antennas[i].drift -= antennas[i].amplitude > 0.0 ? drift_step : 0.0;
        solution.antennas[i].delay_s -= delay_step / d_sample_rate_hz;
    }
}

void Sumple::describe(Solution& solution) const
{
    solution.centroid_hz = d_alignment.centroid * d_sample_rate_hz;
    for (Index i = 0; i < length(d_histories); ++i) {
        const Antenna& antenna = d_alignment.antennas[i];
        solution.antennas[i] = { antenna.delay / d_sample_rate_hz,
                                 square(d_reach / d_sample_rate_hz),
                                 antenna.phase_cycles,
                                 uniform_variance_cycles2,
                                 antenna.drift * d_sample_rate_hz,
                                 antenna.amplitude,
                                 antenna.noise };
    }
}

} // namespace gr::farlock::core::array
