// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/array/correlator.h"

#include "core/array/interferers.h"
#include "core/array/whitening.h"
#include "core/dsp/mixer.h"

#include <numeric>

namespace gr::farlock::core::array {
namespace {

constexpr double default_reach = 64.0;
//! A segment is at least this many reaches long, so a circular correlation loses at most an eighth.
constexpr double segments_per_reach = 8.0;
constexpr Index fewest_bins = 64;
//! A segment is under 16 reaches long, so eight of them fit in this many samples for each of reach.
constexpr Index held_per_reach = 128;
//! A short first dwell finds a strong signal soon. A weak one pays for a few more doublings.
constexpr Index first_dwell_samples = 2048;
//! A longer dwell finds a weaker signal, and holds the output back for as long.
constexpr double longest_dwell_s = 30.0;
//! The search needs one segment to fit and one to confirm, and may always double that once.
constexpr Index fewest_dwell_segments = 2;
//! After this many intervals in a row without the signal, the search starts again.
constexpr Index most_misses = 3;
//! Segments are left out only of a signal that has this many times the SNR needed.
constexpr double spare_snr_factor = 2.0;
//! Each interval has work of its own, which this many segments outweigh.
constexpr Index cheap_segments = 32;
//! A calm array gets intervals of this length, or of cheap_segments if that is less.
constexpr double shortest_interval_s = 0.02;
//! The first dwell is no longer than this, so that a slow stream does not wait for it.
constexpr double first_dwell_s = 0.1;
//! The squared significance, for each antenna, that the first interval should have.
constexpr double first_interval_snr = 60.0;
// A find that owns 0 Hz must prove it again after this many times its dwell, or once its power has
// fallen to this share. Otherwise the offsets could take its place unnoticed.
constexpr double proven_dwells = 8.0;
constexpr double proven_power_share = 0.25;
//! A span gets this many bins, if their number leaves this many segments to a dwell.
constexpr double bins_per_span = 8.0;
constexpr Index least_held_segments = 64;
//! A bin is at least this many times the largest drift, which then costs a segment 0.2 dB.
constexpr double drifts_per_bin = 8.0;
//! With drift, intervals are short and the signal weak, so bins are narrowed to between this and
//! half of it. A carrier of 20 dB-Hz then has more power in its bin than the noise.
constexpr double drifting_bin_hz = 100.0;
//! With nulls, a new find with this many times the power that the signal ever had is another
//! signal. A smaller ratio keeps weaker interferers out, but also a signal that returns stronger.
constexpr double stranger_ratio = 10.0;
//! The snapshots from which a bin's interferers are found. More find weaker ones, but later.
constexpr Index nulling_segments = 32;
// The next interval is the last times (needed / last)^growth_exponent, within these limits. An
// exponent below 1 damps the noise of what is needed.
constexpr double growth_exponent = 0.7;
constexpr double least_growth = 0.4;
constexpr double most_growth = 2.0;
//! Lengths are rounded up only from this fraction of a segment, so that short ones can shrink.
constexpr double rounding_segments = 0.3;
//! Keeps rounding from adding a segment to an interval that is a whole number of them.
constexpr double whole_tolerance = 1e-6;
//! What the combiner must allow for. Sumple keeps delays within two reaches, and adds a step.
constexpr double told_reaches = 2.5;
//! A last interval needs more than one part in this many of the usual length.
constexpr Index last_interval_parts = 3;

double checked_reach(double max_delay_s, Index antennas, double sample_rate_hz)
{
    const double longest =
        std::min(longest_delay_samples, real(most_held_samples / held_per_reach / antennas));
    return zero_or_in_range("max_delay_s", max_delay_s, 0.0, longest / sample_rate_hz) > 0.0
               ? std::max(max_delay_s * sample_rate_hz, 1.0)
               : default_reach;
}

//! The delays set the least number of bins, and the drift the most. A span asks for more.
Bounds checked_bounds(const correlator_settings& settings, Index antennas, double rate_hz)
{
    double reach = checked_reach(settings.max_delay_s, antennas, rate_hz);
    const double span_hz = in_range("span_hz", settings.span_hz, 0.0, rate_hz);
    const double center_hz =
        in_range("center_hz", settings.center_hz, -0.5 * rate_hz, 0.5 * rate_hz);
    if (center_hz != 0.0 && span_hz == 0.0) {
        throw std::invalid_argument("center_hz needs a span, to say how far the signal reaches");
    }
    Index bins = fewest_bins;
    while (settings.max_delay_s > 0.0 && real(bins) < segments_per_reach * reach) {
        bins *= 2;
    }
    const double drift_hz = in_range(
        settings.max_delay_s > 0.0 ? "max_drift_hz with this largest delay" : "max_drift_hz",
        settings.max_drift_hz,
        0.0,
        rate_hz / real(bins) / drifts_per_bin);
    const double wanted = std::max(span_hz > 0.0 ? bins_per_span * rate_hz / span_hz : 0.0,
                                   drift_hz > 0.0 ? rate_hz / drifting_bin_hz : 0.0);
    const auto wants_more = [&] {
        return real(bins) < segments_per_reach * reach ||
               (real(bins) < wanted &&
                2 * bins * antennas * least_held_segments <= most_held_samples);
    };
    while (wants_more() && 2.0 * real(bins) * drifts_per_bin * drift_hz <= rate_hz) {
        bins *= 2;
    }
    reach = std::min(reach, real(bins) / segments_per_reach);
    return { Band(bins, center_hz / rate_hz, span_hz / rate_hz, settings.keep_dc),
             reach,
             drift_hz / rate_hz };
}

//! Whether what was found on the flanks lies in the beam of what was found in the span.
bool is_skirt(Alignment flanks, const Alignment& inside)
{
    flanks.move_to(inside.sample, inside.centroid);
    Complex sum;
    for (Index i = 0; i < length(flanks.antennas); ++i) {
        sum += flanks.antennas[i].snr() *
               phasor(flanks.antennas[i].phase_cycles - inside.antennas[i].phase_cycles);
    }
    return std::norm(sum) > own_leak_ratio * (square(flanks.snr()) - std::norm(sum));
}

std::vector<Segment*> first_of(std::vector<Segment>& segments, Index count)
{
    std::vector<Segment*> chosen(count);
    std::iota(chosen.begin(), chosen.end(), segments.data());
    return chosen;
}

} // namespace

Correlator::Correlator(const array_settings& array, const correlator_settings& settings)
    : d_sample_rate_hz(in_range("sample_rate_hz", array.sample_rate_hz, 10.0, 1e10)),
      d_antennas(round_index(in_range("antennas", array.antennas, 2, most_antennas))),
      d_nulls(settings.null_interferers),
      d_bounds(checked_bounds(settings, d_antennas, d_sample_rate_hz)),
      d_bins(d_bounds.band.mask().size()),
      d_most_segments(
          std::clamp<Index>(round_index(longest_dwell_s * d_sample_rate_hz / real(d_bins)),
                            2 * fewest_dwell_segments,
                            most_held_samples / (d_bins * d_antennas))),
      d_fixed_segments(
          ceil_index(zero_or_in_range("interval_s",
                                      settings.interval_s,
                                      0.0,
                                      real(d_most_segments * d_bins) / d_sample_rate_hz) *
                         d_sample_rate_hz / real(d_bins) -
                     whole_tolerance)),
      d_fewest_segments(
          std::clamp<Index>(round_index(shortest_interval_s * d_sample_rate_hz / real(d_bins)),
                            1,
                            std::min(cheap_segments, d_most_segments))),
      d_shortest_segments(d_nulls ? std::min(nulling_segments, d_most_segments) : 1),
      d_fft(d_bins),
      d_partial(d_bins, d_antennas),
      d_first_dwell_segments(std::clamp<Index>(
          std::min(first_dwell_samples, round_index(first_dwell_s * d_sample_rate_hz)) / d_bins,
          fewest_dwell_segments,
          d_most_segments)),
      d_dwell_segments(d_first_dwell_segments)
{
    if (d_nulls) {
        check_nulling(d_antennas);
    }
    if (d_nulls || !d_bounds.band.is_whole()) {
        d_bank.emplace(d_bins, d_antennas);
    }
}

void Correlator::add(const Sample* const* antennas, Index count)
{
    std::vector<const Sample*> columns;
    for (Index done = 0; done < count;) {
        const Index part = std::min(count - done, d_bins - d_partial_count);
        columns.clear();
        for (Index i = 0; i < d_antennas; ++i) {
            if (part < d_bins) {
                std::copy_n(antennas[i] + done, part, &d_partial(d_partial_count, i));
            }
            columns.push_back(part < d_bins ? &d_partial(0, i) : antennas[i] + done);
        }
        done += part;
        d_partial_count = (d_partial_count + part) % d_bins;
        if (d_partial_count == 0) {
            add_segment(columns);
        }
    }
}

void Correlator::add_segment(const std::vector<const Sample*>& antennas)
{
    if (d_bank && !d_bank->add(antennas)) {
        return;
    }
    if (d_sumple && (d_passed_segments + length(d_waiting)) % d_stride != 0) {
        ++d_segments_made;
        d_waiting.emplace_back();
        track(false);
        return;
    }
    if (d_spare.empty()) {
        d_spare.push_back({ 0.0, Eigen::ArrayXXcf(d_bins, d_antennas) });
    }
    Segment& segment = d_waiting.emplace_back(std::move(d_spare.back()));
    d_spare.pop_back();
    const double blocks = d_bank ? FilterBank::blocks : 1;
    segment.sample = (real(d_segments_made++) + 0.5 * blocks) * real(d_bins) - 0.5;
    const auto scale = static_cast<float>(1.0 / std::sqrt(real(d_bins)));
    for (Index i = 0; i < d_antennas; ++i) {
        if (d_bank) {
            d_bank->fold(i, d_fft.input());
        } else {
            copy_scrubbed(antennas[i], d_fft.input(), d_bins, scale);
        }
        d_fft.transform_into(&segment.bins(0, i));
    }
    if (!d_sumple && length(d_waiting) >= d_dwell_segments) {
        d_skipping ? give_up() : search(d_dwell_segments >= d_most_segments);
    }
    track(false);
}

void Correlator::search(bool last_chance)
{
    const Outcome outcome = search_dwell(last_chance);
    d_dc = outcome.dc;
    ++d_attempts;
    const double power = outcome.find ? outcome.find->alignment.signal_power() : 0.0;
    const bool is_stranger =
        d_nulls && d_greatest_power > 0.0 && power > stranger_ratio * d_greatest_power;
    if (!is_stranger && outcome.find && outcome.find->alignment.snr() > 0.0) {
        start_tracking(*outcome.find);
        if (d_dc == Dc::alone) {
            // It serves this dwell alone, or a signal that rises later would never be looked for.
            track_to_the_end();
            search_anew();
        }
    } else if (last_chance || is_stranger) {
        give_up();
    } else {
        d_dwell_segments = std::min(2 * length(d_waiting), d_most_segments);
    }
}

/*!
 * A receiver's offset is constant, so it lies in bin 0 and in no other, and all receivers' offsets
 * correlate perfectly. Only the other bins can therefore prove a signal. Bin 0 is added if it holds
 * most of a signal that they have proved. If they prove none, it is the last resort, and is marked.
 */
Correlator::Outcome Correlator::search_dwell(bool last_chance) const
{
    std::optional<Find> find = search_array(d_waiting, d_bounds, d_attempts);
    if (d_nulls) {
        if (std::optional<Find> cleaner = search_beside_neighbour(find)) {
            find = std::move(cleaner);
        }
    }
    if (find ? find->owns_dc : last_chance && d_bounds.band.lacks_dc()) {
        if (std::optional<Find> whole = search_array(d_waiting, bounds_with_dc(), d_attempts)) {
            return { std::move(whole), find ? Dc::owned : Dc::alone };
        }
    }
    return { std::move(find), Dc::unused };
}

//! What covers the span is seen alone on its flanks, and can be taken out before the search.
std::optional<Find> Correlator::search_beside_neighbour(const std::optional<Find>& plain) const
{
    const Bounds flanks{ d_bounds.band.flanks(), d_bounds.reach, d_bounds.max_drift };
    const std::optional<Find> neighbour = flanks.band.mask().sum() > 0.0F
                                              ? search_array(d_waiting, flanks, d_attempts)
                                              : std::nullopt;
    if (!neighbour || (plain && is_skirt(neighbour->alignment, plain->alignment))) {
        return std::nullopt;
    }
    std::vector<Segment> cleaned = d_waiting;
    whiten_along(neighbour->alignment,
                 d_bounds.band.mask() + flanks.band.mask(),
                 first_of(cleaned, length(cleaned)));
    return search_array(cleaned, d_bounds, d_attempts);
}

Bounds Correlator::bounds_with_dc() const
{
    return { d_bounds.band.with_dc(), d_bounds.reach, d_bounds.max_drift };
}

void Correlator::start_tracking(const Find& find)
{
    d_sumple.emplace(find, d_dc == Dc::unused ? d_bounds : bounds_with_dc(), d_sample_rate_hz);
    d_found_power = find.alignment.signal_power();
    d_proven_until = d_waiting.front().sample + proven_dwells * real(length(d_waiting) * d_bins);
    // The squared significance grows in proportion to the length.
    const double share = first_interval_snr * real(d_antennas) / (square(find.significance) + tiny);
    d_interval_segments =
        d_fixed_segments > 0
            ? d_fixed_segments
            : std::max<Index>(ceil_index(real(length(d_waiting)) * std::min(share, 1.0)), 1);
    d_interval_segments = std::max(d_interval_segments, d_shortest_segments);
    d_misses = d_passed_segments = 0;
    d_stride = 1;
}

//! Tells the combiner to go on as it was or, if nothing was ever found, to pass one antenna.
void Correlator::give_up()
{
    const Index segments = length(d_waiting);
    Solution solution = blank(0.5 * (d_waiting.front().sample + d_waiting.back().sample), segments);
    for (Index i = 0; i < d_antennas; ++i) {
        antenna_solution& antenna = solution.antennas[i];
        if (d_last_locked) {
            antenna = d_last_locked->antennas[i];
            antenna.drift_hz = 0.0;
            solution.centroid_hz = d_last_locked->centroid_hz;
        } else {
            antenna.noise_power = d_waiting.back().bins.col(i).abs2().mean();
        }
    }
    solutions.push_back(solution);
    release(segments);
    search_anew();
}

void Correlator::search_anew()
{
    d_sumple.reset();
    d_dwell_segments = d_first_dwell_segments;
}

void Correlator::release(Index segments)
{
    for (Index k = 0; k < segments && length(d_spare) < batch_segments; ++k) {
        if (d_waiting[k].bins.size() > 0) {
            d_spare.push_back(std::move(d_waiting[k]));
        }
    }
    d_waiting.erase(d_waiting.begin(), d_waiting.begin() + segments);
}

void Correlator::track(bool to_the_end)
{
    while (d_sumple && !d_waiting.empty()) {
        const Index count = std::min(d_interval_segments - d_passed_segments, length(d_waiting));
        const bool completes = d_passed_segments + count == d_interval_segments;
        if (!completes && (needs_whole_intervals() || count < batch_segments * d_stride) &&
            !to_the_end) {
            return;
        }
        if (d_passed_segments == 0) {
            prepare_interval(count);
            d_spectra.start(d_sumple->alignment(), d_bins);
            d_sample_sum = 0.0;
        }
        std::vector<const Segment*> batch;
        for (Index k = 0; k < count; ++k) {
            if (d_waiting[k].bins.size() > 0) {
                batch.push_back(&d_waiting[k]);
                d_sample_sum += d_waiting[k].sample;
            }
        }
        d_passed_segments += count;
        d_spectra.add(batch);
        release(count);
        if (completes) {
            close_interval();
        }
    }
}

void Correlator::prepare_interval(Index segments)
{
    const std::vector<Segment*> interval = first_of(d_waiting, segments);
    if (d_nulls) {
        d_sumple->whiten(interval);
    }
    if (d_bounds.max_drift > 0.0) {
        d_sumple->follow_drifts({ interval.begin(), interval.end() });
    }
}

void Correlator::close_interval()
{
    d_spectra.finish();
    Solution solution = blank(d_sample_sum / real(d_spectra.segments), d_passed_segments);
    const bool is_shared = d_sumple->update(d_spectra, solution.sample, solution);
    const double power = d_sumple->alignment().signal_power();
    const bool has_faded = d_dc == Dc::owned && power < proven_power_share * d_found_power;
    const bool must_prove = has_faded || (d_dc == Dc::owned && solution.sample > d_proven_until);
    const bool locked = is_shared && !has_faded;
    solution.locked = locked ? 1.0 : 0.0;
    solution.dc_only = d_dc == Dc::alone ? 1.0 : 0.0;
    solutions.push_back(solution);
    d_misses = locked ? 0 : d_misses + 1;
    if (locked) {
        d_last_locked = std::move(solution);
        d_greatest_power = std::max(d_greatest_power, d_dc == Dc::alone ? 0.0 : power);
        d_knows_interferer = d_sumple->is_interfered();
    }
    if (d_fixed_segments == 0) {
        plan_interval();
    }
    d_passed_segments = 0;
    if (must_prove || has_lost_signal()) {
        search_anew();
    }
}

//! While a known interferer stays, a search would only find that, so the alignment coasts instead.
bool Correlator::has_lost_signal() const
{
    return d_misses >= most_misses && !(d_knows_interferer && d_sumple->is_interfered());
}

void Correlator::plan_interval()
{
    const double needed = real(d_spectra.segments) * d_sumple->wanted_growth();
    const double growth = std::clamp(
        std::pow(needed / real(d_interval_segments), growth_exponent), least_growth, most_growth);
    // Short intervals come first, because they can learn a fast drift.
    const Index fewest =
        d_sumple->is_calm() ? std::min(d_fewest_segments, 2 * d_interval_segments) : 1;
    d_interval_segments =
        std::clamp(ceil_index(real(d_interval_segments) * growth - rounding_segments),
                   std::max(fewest, d_shortest_segments),
                   d_most_segments);
    const double correlated = std::max(spare_snr_factor * needed, real(batch_segments));
    d_stride = d_sumple->is_calm() && !needs_whole_intervals()
                   ? std::max<Index>(floor_index(real(d_interval_segments) / correlated), 1)
                   : 1;
}

Solution Correlator::blank(double middle_sample, Index segments) const
{
    Solution solution(d_antennas);
    solution.sample = middle_sample;
    solution.sample_rate_hz = d_sample_rate_hz;
    solution.interval_s = real(segments * d_bins) / d_sample_rate_hz;
    solution.max_delay_s = told_reaches * d_bounds.reach / d_sample_rate_hz;
    return solution;
}

void Correlator::finish()
{
    if (!d_sumple && !d_waiting.empty()) {
        search(true);
    }
    track_to_the_end();
}

void Correlator::track_to_the_end()
{
    track(true);
    // A short last interval would be worse than the one before, carried on.
    if (d_sumple &&
        d_passed_segments > (d_last_locked ? d_interval_segments / last_interval_parts : 0)) {
        close_interval();
    }
}

} // namespace gr::farlock::core::array
