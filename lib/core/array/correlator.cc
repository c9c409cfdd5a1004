// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/array/correlator.h"

#include "core/dsp/mixer.h"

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
//! Sooner than this, a line at 0 Hz that rules the spectrum may well be the signal.
constexpr double steady_dc_s = 0.1;
//! The squared significance, for each antenna, that the first interval should have.
constexpr double first_interval_snr = 60.0;
//! Two finds are one source if their phases differ by less than about 0.05 cycle RMS.
constexpr double agreeing_coherence = 0.95;
// 0 Hz rules the spectrum if a find that includes it has this many times the power of one that does
// not, and this share of the antennas' power.
constexpr double ruling_dc_ratio = 5.0;
constexpr double ruling_dc_share = 0.3;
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

Index segment_size(double reach)
{
    Index bins = fewest_bins;
    while (real(bins) < segments_per_reach * reach) {
        bins *= 2;
    }
    return bins;
}

//! Whether two finds have the same phases, and so are one source.
bool agree(const Find& one, const Find& other)
{
    Complex sum = 0.0;
    for (Index i = 0; i < length(one.alignment.antennas); ++i) {
        const Antenna& antenna = one.alignment.antennas[i];
        sum +=
            antenna.snr() * phasor(antenna.phase_cycles - other.alignment.antennas[i].phase_cycles);
    }
    return magnitude(sum) > agreeing_coherence * one.alignment.snr();
}

} // namespace

Correlator::Correlator(const array_settings& array, const correlator_settings& settings)
    : d_sample_rate_hz(in_range("sample_rate_hz", array.sample_rate_hz, 10.0, 1e10)),
      d_antennas(round_index(in_range("antennas", array.antennas, 2, most_antennas))),
      d_reach(checked_reach(settings.max_delay_s, d_antennas, d_sample_rate_hz)),
      d_bins(segment_size(d_reach)),
      d_keep_dc(settings.keep_dc),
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
      d_fft(d_bins),
      d_partial(d_bins, d_antennas),
      d_first_dwell_segments(std::clamp<Index>(
          std::min(first_dwell_samples, round_index(steady_dc_s * d_sample_rate_hz)) / d_bins,
          fewest_dwell_segments,
          d_most_segments)),
      d_dwell_segments(d_first_dwell_segments)
{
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
    segment.sample = (real(d_segments_made++) + 0.5) * real(d_bins) - 0.5;
    for (Index i = 0; i < d_antennas; ++i) {
        copy_scrubbed(
            antennas[i], d_fft.input(), d_bins, static_cast<float>(1.0 / std::sqrt(real(d_bins))));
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
    d_dc_only = outcome.dc_only;
    ++d_attempts;
    if (outcome.find && outcome.find->alignment.snr() > 0.0) {
        start_tracking(*outcome.find, outcome.with_dc);
        if (d_dc_only) {
            // It serves this dwell alone, or a signal that rises later would never be looked for.
            track_to_the_end();
            search_anew();
        }
    } else if (last_chance) {
        give_up();
    } else {
        d_dwell_segments = std::min(2 * length(d_waiting), d_most_segments);
    }
}

/*!
 * Receivers' DC offsets correlate perfectly, so 0 Hz is used only on the last chance. A find from
 * a short dwell is put off if 0 Hz rules the spectrum, since it may be that line's leakage.
 */
Correlator::Outcome Correlator::search_dwell(bool last_chance) const
{
    const Index segments = length(d_waiting);
    const bool dc_is_steady =
        real(segments * d_bins) >= steady_dc_s * d_sample_rate_hz || segments >= d_most_segments;
    const std::optional<Find> find = search_array(d_waiting, d_reach, d_keep_dc, d_attempts);
    if (!d_keep_dc && (find ? !dc_is_steady : last_chance)) {
        const std::optional<Find> including = search_array(d_waiting, d_reach, true, d_attempts);
        const bool is_same = find && including && agree(*find, *including);
        const bool rules =
            including && (!find || including->power > std::max(ruling_dc_ratio * find->power,
                                                               ruling_dc_share * real(d_antennas)));
        if (rules || (is_same && last_chance)) {
            return { last_chance ? including : std::nullopt, true, !is_same };
        }
    }
    return { find, d_keep_dc, false };
}

void Correlator::start_tracking(const Find& find, bool with_dc)
{
    d_sumple.emplace(find, d_reach, with_dc, d_sample_rate_hz);
    // The squared significance grows in proportion to the length.
    const double share = first_interval_snr * real(d_antennas) / (square(find.significance) + tiny);
    d_interval_segments =
        d_fixed_segments > 0
            ? d_fixed_segments
            : std::max<Index>(ceil_index(real(length(d_waiting)) * std::min(share, 1.0)), 1);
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
        if (!completes && count < batch_segments * d_stride && !to_the_end) {
            return;
        }
        if (d_passed_segments == 0) {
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

void Correlator::close_interval()
{
    d_spectra.finish();
    Solution solution = blank(d_sample_sum / real(d_spectra.segments), d_passed_segments);
    const bool locked = d_sumple->update(d_spectra, solution.sample, solution);
    solution.locked = locked ? 1.0 : 0.0;
    solution.dc_only = d_dc_only ? 1.0 : 0.0;
    solutions.push_back(solution);
    d_misses = locked ? 0 : d_misses + 1;
    if (locked) {
        d_last_locked = std::move(solution);
    }
    if (d_fixed_segments == 0) {
        plan_interval();
    }
    d_passed_segments = 0;
    if (d_misses >= most_misses) {
        search_anew();
    }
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
                   fewest,
                   d_most_segments);
    const double correlated = std::max(spare_snr_factor * needed, real(batch_segments));
    d_stride = d_sumple->is_calm()
                   ? std::max<Index>(floor_index(real(d_interval_segments) / correlated), 1)
                   : 1;
}

Solution Correlator::blank(double middle_sample, Index segments) const
{
    Solution solution(d_antennas);
    solution.sample = middle_sample;
    solution.sample_rate_hz = d_sample_rate_hz;
    solution.interval_s = real(segments * d_bins) / d_sample_rate_hz;
    solution.max_delay_s = told_reaches * d_reach / d_sample_rate_hz;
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
