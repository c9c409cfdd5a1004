// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/search.h"

#include "core/search/sidebands.h"

namespace gr::farlock::core {
namespace {

constexpr double most_first_dwell_samples = 1 << 27;
constexpr double most_row_values = 1 << 27;
//! A shorter look would seldom see a signal that the next one misses.
constexpr double first_dwell_s = 0.1;
constexpr Index most_first_rows = 16;
constexpr double fewest_dwell_samples = 48.0;
constexpr Index most_default_rows = 128;
constexpr Index most_asked_rows = 1024;

// Coherent trials in one look, which bound its cost.
constexpr int most_trials = 3;
constexpr int most_spur_trials = 12;
//! Wiping leaves ridges much weaker than the coherent line. Where a trial is cheap, the longest
//! looks at a calm signal therefore try this many more that noise could have made.
constexpr int most_extra_trials = 24;
constexpr Index most_cheap_samples = 1 << 19;
constexpr double spur_rest_s = 5.0;
//! Past the first ridge, only those this many deviations above the gate are worth a trial.
constexpr double least_ridge_margin = 0.3;
//! How far a ridge at the threshold may lie from the truth, in its middle and in its drift.
constexpr double ridge_reach_bins = 1.4;
constexpr double drift_reach_bins = 3.5;
//! Independent cells over the bound on the rate times the dwell squared. Rice's count gives about a
//! quarter.
constexpr double rate_cell_density = 0.26;
//! Two finds within this distance are one carrier.
constexpr double same_carrier_bins = 3.0;

//! Its sidebands have proved a carrier, so its own test has few cells to count. In nats.
constexpr double carrier_threshold = 9.0;
//! One of two equal lines is followed as a carrier only when this long has shown none between them.
//! A sideband that the span singles out must stand as long, which a run of equal symbols does not.
constexpr double twin_patience_s = 1.0;

// A dwell twice as long is searched this many of the shorter one's resolutions around it.
constexpr double extension_frequency_cells = 1.5;
constexpr double extension_rate_cells = 4.0;
//! If the added half were empty, the amplitude would fall to 0.5.
constexpr double least_extended_amplitude = 0.75;

//! Each strong line that has no claim of its own, such as a sideband, is crossed by some 25 ridges.
constexpr std::size_t most_crowded_ridges = 1024;
//! As many as a bank can have channels.
constexpr Index most_finds_in_a_look = 256;
//! A line that is part of a claimed signal is not tried again for this long.
constexpr double claimed_rest_s = 1.0;

} // namespace

Search::Search(const FrontEnd& front,
               const SignalModel& signal,
               const Span& span,
               const Scene& scene,
               Budget& budget)
    : d_front(front), d_signal(signal), d_span(span), d_scene(scene), d_budget(budget)
{
    const double least_s = signal.line().find_plan().least_dwell_s;
    const double shortest_s = std::max(least_s, first_dwell_s);
    if (shortest_s * signal.sample_rate_hz > most_first_dwell_samples) {
        throw std::invalid_argument(
            "sample_rate_hz is too high for this search, which may hold 2^27 samples: decimate "
            "to " +
            std::to_string(floor_index(most_first_dwell_samples / shortest_s)) + " S/s or less");
    }
    d_spectrogram = make_spectrogram(front, signal, d_span.low_hz, d_span.high_hz);
    while (dwell_s(d_fewest_rows) * signal.sample_rate_hz < fewest_dwell_samples ||
           dwell_s(d_fewest_rows) < (d_fewest_rows < most_first_rows ? shortest_s : least_s)) {
        d_fewest_rows *= 2;
    }
    const double asked_s = span.max_dwell_s;
    const auto fits = [&](Index rows) {
        return real(rows * layout().hop) <= most_held_samples &&
               real(rows * layout().bins) <= most_row_values &&
               (asked_s > 0.0 ? dwell_s(rows) <= asked_s && rows <= most_asked_rows
                              : rows <= most_default_rows);
    };
    d_most_rows = d_fewest_rows;
    while (fits(2 * d_most_rows)) {
        d_most_rows *= 2;
    }
    const double row_s = real(layout().hop) / signal.sample_rate_hz;
    d_rows.emplace(layout().bins,
                   layout().spectra,
                   signal.max_rate_hz_per_s * row_s / layout().bin_hz,
                   d_most_rows);
}

void Search::restart(Index sample, std::optional<Neighbourhood> near)
{
    d_start = d_front.aligned(sample);
    d_spectrogram->restart();
    d_rows_made = 0;
    d_rows->clear();
    d_dwells.clear();
    d_has_looked_last = false;
    d_spurs.clear();
    d_passed_over.clear();
    d_sighting.reset();
    d_near = near;
}

void Search::pass_over(double low_hz, double high_hz, Index until)
{
    const auto is_over = [&](const Band& band) { return band.until < oldest_needed(); };
    d_passed_over.erase(std::remove_if(d_passed_over.begin(), d_passed_over.end(), is_over),
                        d_passed_over.end());
    d_passed_over.push_back({ low_hz, high_hz, until });
    d_sighting.reset();
}

void Search::pass_over(const Fix& line)
{
    const double dwell_s = line.measured->dwell_s;
    const double first_hz = line.motion.frequency_hz;
    const double last_hz = line.motion.frequency_after(dwell_s + claimed_rest_s);
    const double reach_hz = ridge_reach_bins * layout().bin_hz;
    pass_over(std::min(first_hz, last_hz) - reach_hz,
              std::max(first_hz, last_hz) + reach_hz,
              row_start(d_rows_made) + round_index(claimed_rest_s * d_signal.sample_rate_hz));
}

void Search::heed(const Claims* claims)
{
    d_claims = claims;
    d_sighting.reset();
    for (Index row = 0; row < d_rows->size(); ++row) {
        blank(row);
    }
}

//! A ridge that only crosses a strong line gathers more than a weak line's own ridge does.
void Search::blank(Index held_row)
{
    if (d_claims == nullptr) {
        return;
    }
    const Index first = row_start(d_rows_made - d_rows->size() + held_row);
    const Index end = first + layout().reach;
    for (const Claim& claim : *d_claims) {
        const Index bin =
            round_index(claim.frequency_hz(first, end) / layout().bin_hz) - layout().first_bin;
        if (claim.is_line() && claim.overlaps(first, end) && bin >= 0 && bin < layout().bins) {
            d_rows->blank(held_row, bin);
        }
    }
}

//! Whether it crosses a stronger ridge that belongs to another signal.
bool Search::crosses_any(const Candidate& candidate, const std::vector<Candidate>& taken) const
{
    const double rate_hz = d_signal.sample_rate_hz;
    const auto crosses = [&](const Candidate& other) {
        return std::abs(other.frequency_hz - candidate.frequency_hz) <
               0.5 * std::abs(other.rate_hz_per_s - candidate.rate_hz_per_s) *
                       real(candidate.count) / rate_hz +
                   2.0 * candidate.frequency_reach_hz;
    };
    return std::any_of(taken.begin(), taken.end(), crosses);
}

bool Search::is_passed_over(double frequency_hz, Index first) const
{
    return std::any_of(d_passed_over.begin(), d_passed_over.end(), [&](const Band& band) {
        return first < band.until && frequency_hz >= band.low_hz && frequency_hz <= band.high_hz;
    });
}

double Search::weakest_cn0_hz(double dwell_s) const
{
    return d_signal.modulation->cn0_hz_for(threshold(dwell_s), dwell_s);
}

Index Search::oldest_needed() const
{
    // A signal that needs the extra trials is often missed once, and is then followed back.
    const Index held_rows =
        extra_trials(d_most_rows) > 0 ? std::min(d_rows_made, 2 * d_most_rows) : d_rows->size();
    const Index oldest_row = row_start(d_rows_made - held_rows);
    return d_sighting ? std::min(oldest_row, d_sighting->first.sample) : oldest_row;
}

double Search::dwell_s(Index rows) const
{
    return real((rows - 1) * layout().hop + layout().reach) / d_signal.sample_rate_hz;
}

/*!
 * Rice's count of the peaks of a noise field over frequency and rate that pass a level t is
 * cells * t * exp(-t). Every dwell length gets an equal share of the false alarms.
 */
double Search::threshold(double dwell_s) const
{
    const double harmonic = d_signal.harmonic();
    const double frequency_cells = 1.0 + harmonic * (d_span.high_hz - d_span.low_hz) * dwell_s;
    const double rate_cells =
        1.0 + rate_cell_density * harmonic * d_signal.max_rate_hz_per_s * square(dwell_s);
    const double lengths = 1.0 + std::log2(real(d_most_rows) / real(d_fewest_rows));
    const double looks_per_s = std::max(2.0 / dwell_s, 1.0) * lengths;
    const double level =
        std::log(frequency_cells * rate_cells * looks_per_s / d_span.false_alarm_probability);
    return level + std::log(level);
}

void Search::add_row()
{
    d_powers.resize(layout().bins);
    d_spectrogram->make_row(row_start(d_rows_made++), d_powers.data());
    d_rows->add(d_powers.data());
    blank(d_rows->size() - 1);
    if (d_sighting && row_start(d_rows_made - d_fewest_rows) > d_sighting->end) {
        d_sighting.reset();
    }
}

std::optional<Fix> Search::step()
{
    // The look that has shown one signal may hold more, whose start a later one would have lost.
    if (d_dwells.empty()) {
        add_row();
        std::vector<Index> lengths;
        for (Index rows = d_fewest_rows; rows <= d_rows->size() && d_rows_made % (rows / 2) == 0;
             rows *= 2) {
            lengths.push_back(rows);
        }
        propose(lengths);
    }
    return look();
}

std::optional<Fix> Search::last_look()
{
    if (auto fix = look()) {
        return fix;
    }
    if (!std::exchange(d_has_looked_last, true)) {
        std::vector<Index> lengths;
        for (Index rows = d_fewest_rows; rows <= d_rows->size(); rows *= 2) {
            if (d_rows_made % (rows / 2) != 0) {
                lengths.push_back(rows);
            }
        }
        propose(lengths);
        if (auto fix = look()) {
            return fix;
        }
    }

    if (d_sighting) {
        const Fix line = extend_back(d_sighting->last, d_sighting->end);
        const Fix first = line.sample <= d_sighting->first.sample ? line : d_sighting->first;
        const std::optional<Fix> carrier = carrier_of(first);
        if (carrier || !is_passed_over(first.motion.frequency_hz, first.sample)) {
            return without_gain(carrier.value_or(first));
        }
    }
    return std::nullopt;
}

Fix Search::without_gain(Fix fix) const
{
    fix.measured->amplitude /= d_front.cleaner().gain_at(fix.sample);
    fix.measured->loudness = d_front.cleaner().loudness();
    return fix;
}

std::pair<double, double> Search::near_limits_hz(double sample) const
{
    return d_near ? d_near->limits_hz(sample, d_start) : std::pair(-unlimited, unlimited);
}

int Search::extra_trials(Index rows) const
{
    const bool is_worth_it = d_signal.harmonic() > 1.0 && is_calm(d_signal) &&
                             2 * rows >= d_most_rows && rows * layout().hop <= most_cheap_samples;
    return is_worth_it ? most_extra_trials : 0;
}

void Search::propose(const std::vector<Index>& lengths)
{
    if (lengths.empty()) {
        return;
    }
    const double bin_hz = layout().bin_hz;
    const auto stretch_of = [&](Index rows) {
        return Candidate{ row_start(d_rows_made - rows),
                          (rows - 1) * layout().hop + layout().reach };
    };
    std::vector<RidgeRequest> requests;
    for (const Index rows : lengths) {
        const Candidate stretch = stretch_of(rows);
        const auto near_hz = near_limits_hz(real(stretch.first) + 0.5 * real(stretch.count));
        RidgeRequest& request = requests.emplace_back(RidgeRequest{
            rows,
            std::max(d_span.low_hz, near_hz.first) / bin_hz - real(layout().first_bin),
            std::min(d_span.high_hz, near_hz.second) / bin_hz - real(layout().first_bin),
            1.0 + 2.0 * extra_trials(rows) });
        request.most_ridges = d_claims != nullptr ? most_crowded_ridges : request.most_ridges;
    }

    d_finds_here = 0;
    for (const std::vector<Ridge>& ridges : find_ridges(*d_rows, requests)) {
        Dwell& dwell = d_dwells.emplace_back(Dwell{ lengths[d_dwells.size()] });
        const double rows_s = real(dwell.rows * layout().hop) / d_signal.sample_rate_hz;
        Candidate candidate = stretch_of(dwell.rows);
        candidate.frequency_reach_hz = ridge_reach_bins * bin_hz;
        candidate.rate_reach_hz_per_s =
            std::min(drift_reach_bins * bin_hz / rows_s, 2.0 * d_signal.max_rate_hz_per_s);
        for (const Ridge& ridge : ridges) {
            if (dwell.candidates.empty() || ridge.margin > least_ridge_margin ||
                extra_trials(dwell.rows) > 0) {
                candidate.frequency_hz = (ridge.middle_bin + real(layout().first_bin)) * bin_hz;
                candidate.rate_hz_per_s = std::clamp(ridge.drift_bins * bin_hz / rows_s,
                                                     -d_signal.max_rate_hz_per_s,
                                                     d_signal.max_rate_hz_per_s);
                dwell.candidates.push_back(candidate);
            }
        }
    }
}

Search::Spur* Search::spur_near(const Candidate& candidate)
{
    const auto found = std::find_if(d_spurs.begin(), d_spurs.end(), [&](const Spur& spur) {
        return std::abs(spur.frequency_hz - candidate.frequency_hz) <= candidate.frequency_reach_hz;
    });
    return found == d_spurs.end() ? nullptr : &*found;
}

void Search::forget_old_spurs(Index end)
{
    const Index rest = round_index(spur_rest_s * d_signal.sample_rate_hz);
    d_spurs.erase(std::remove_if(d_spurs.begin(),
                                 d_spurs.end(),
                                 [&](const Spur& spur) { return spur.skip_until + rest < end; }),
                  d_spurs.end());
}

void Search::note_spur(Spur* known, double frequency_hz, Index end)
{
    if (known != nullptr) {
        const Index rest = round_index(spur_rest_s * d_signal.sample_rate_hz);
        known->skip_until = end + std::min((end - known->first_seen) / 2, rest);
    } else {
        d_spurs.push_back({ frequency_hz, end, end + 1 });
    }
}

void Search::look_for_dc(Index rows, Index end)
{
    if (!d_passed_dc && !d_signal.keep_dc && d_span.covers(0.0) && d_rows_made % rows == 0 &&
        rows > d_fewest_rows) {
        const Index first = row_start(d_rows_made - rows);
        d_passed_dc = d_front.cleaner().dc_offset(first, end - first) != 0.0;
    }
}

Verdict Search::try_candidate(Candidate candidate, double threshold)
{
    Verdict verdict = fine_search(d_signal, d_front, candidate, threshold);
    if (verdict.carrier_offset_hz == 0.0) {
        return verdict;
    }
    candidate.frequency_hz += verdict.carrier_offset_hz;
    candidate.frequency_reach_hz =
        std::min(candidate.frequency_reach_hz, d_signal.line().find_plan().widest_offset_hz);
    return fine_search(d_signal, d_front, candidate, threshold);
}

bool Search::is_wanted(const Fix& fix) const
{
    // A ridge at the span's edge can lead the coherent search to a strong line beyond it.
    const double middle_hz = fix.motion.frequency_after(0.5 * fix.measured->dwell_s);
    const double sweep_hz = std::abs(middle_hz - fix.motion.frequency_hz);
    const bool is_inside =
        std::abs(middle_hz - std::clamp(middle_hz, d_span.low_hz, d_span.high_hz)) <=
        resolution_hz(fix) + sweep_hz;
    return is_inside && !d_scene.explains(fix) && !is_passed_over(middle_hz, fix.sample) &&
           (!d_near || without_gain(fix).measured->amplitude >= d_near->least_amplitude);
}

bool Search::may_move_to(double carrier_hz, double sample) const
{
    const auto [low_hz, high_hz] = near_limits_hz(sample);
    const bool is_near = d_near && carrier_hz >= low_hz && carrier_hz <= high_hz;
    if (d_near && d_near->is_binding) {
        return is_near;
    }
    // A carrier that was followed may since have left the span.
    return d_span.covers(carrier_hz) || is_near;
}

//! The line itself, or the carrier whose sideband it is. Nothing, if that cannot be told yet.
std::optional<Fix> Search::carrier_of(const Fix& line)
{
    const Kinship kinship = find_kinship(d_signal, d_front, line);
    d_budget.spend_on_samples(kinship.samples);
    // A twin has the line's own power, by which it may prove to be another signal's sideband.
    const auto is_claimed_at = [&](double offset_hz) {
        Trace trace = trace_of(without_gain(line), d_signal.sample_rate_hz);
        trace.middle.motion.frequency_hz += offset_hz;
        trace.power = kinship.kind == Kinship::Kind::twin ? trace.power : unlimited;
        return is_claimed(d_claims, trace);
    };
    const bool is_lone_twin =
        kinship.kind == Kinship::Kind::twin &&
        (!d_span.covers(line.motion.frequency_hz + 2.0 * kinship.carrier_offset_hz) ||
         is_claimed_at(2.0 * kinship.carrier_offset_hz));
    const bool is_twin = kinship.kind == Kinship::Kind::twin && !is_lone_twin;
    d_twin = is_twin ? Twin{ 2.0 * kinship.carrier_offset_hz, kinship.twin_ratio } : Twin{};
    if (kinship.kind == Kinship::Kind::carrier || is_lone_twin) {
        d_has_found_carrier = true;
        return line;
    }
    const double dwell_s = line.measured->dwell_s;
    const double carrier_hz =
        line.motion.frequency_after(0.5 * dwell_s) + kinship.carrier_offset_hz;
    const bool is_sideband = kinship.kind == Kinship::Kind::sideband;
    if (is_sideband && is_claimed_at(kinship.carrier_offset_hz)) {
        pass_over(line);
        return std::nullopt;
    }
    if (is_sideband && may_move_to(carrier_hz, real(line.sample))) {
        const Candidate candidate{ line.sample,
                                   floor_index(dwell_s * d_signal.sample_rate_hz),
                                   carrier_hz,
                                   line.motion.rate_hz_per_s,
                                   kinship.resolution_hz,
                                   0.0 };
        auto fix = fine_search(d_signal, d_front, candidate, carrier_threshold).fix;
        if (!fix || d_scene.explains(*fix) || is_passed_over(carrier_hz, line.sample)) {
            return std::nullopt;
        }
        d_has_found_carrier = true;
        return fix;
    }
    // The user may mean this line, but not if a carrier has been followed so far.
    const bool has_stood = dwell_s >= std::min(twin_patience_s, 0.9 * longest_dwell_s());
    return has_stood && !(is_sideband && d_has_found_carrier) ? std::optional(line) : std::nullopt;
}

std::optional<Fix> Search::accept(Fix fix, Index end)
{
    const auto confirmed = confirm(fix, end);
    if (!confirmed) {
        return std::nullopt;
    }
    const Fix longest = extend_back(fix, end);
    fix = longest.sample <= confirmed->sample && !d_scene.explains(longest) ? longest : *confirmed;
    if (!d_signal.line().find_plan().may_be_sideband) {
        return fix;
    }
    const auto carrier = carrier_of(fix);
    if (!carrier && !d_sighting && !is_passed_over(fix.motion.frequency_hz, fix.sample)) {
        d_sighting = { fix, fix, end }; // for the last look
    }
    return carrier;
}

std::optional<Fix> Search::look()
{
    for (; !d_dwells.empty(); d_dwells.pop_front()) {
        if (auto fix =
                d_finds_here < most_finds_in_a_look ? look(d_dwells.front()) : std::nullopt) {
            ++d_finds_here;
            return without_gain(*fix);
        }
    }
    return std::nullopt;
}

std::optional<Fix> Search::look(Dwell& dwell)
{
    const Index rows = dwell.rows;
    const Index end = row_start(d_rows_made - 1) + layout().reach;
    forget_old_spurs(end);
    std::vector<Candidate>& taken = dwell.taken;
    while (!dwell.candidates.empty()) {
        const Candidate candidate = dwell.candidates.front();
        dwell.candidates.pop_front();
        const Trace trace{ { d_signal.sample_rate_hz,
                             real(candidate.first) + 0.5 * real(candidate.count),
                             { 0.0, candidate.frequency_hz, candidate.rate_hz_per_s } },
                           candidate.first,
                           end,
                           0.0,
                           unlimited,
                           candidate.frequency_reach_hz };
        if (is_claimed(d_claims, trace) || crosses_any(candidate, taken)) {
            continue;
        }
        Spur* spur = spur_near(candidate);
        if ((spur != nullptr && end < spur->skip_until) ||
            is_passed_over(candidate.frequency_hz, candidate.first)) {
            if (d_claims != nullptr) {
                taken.push_back(candidate);
            }
            continue;
        }
        const Verdict verdict = try_candidate(candidate, threshold(dwell_s(rows)));
        if (verdict.fix &&
            is_claimed(d_claims, trace_of(without_gain(*verdict.fix), d_signal.sample_rate_hz))) {
            pass_over(*verdict.fix);
        } else if (verdict.fix && is_wanted(*verdict.fix)) {
            d_passed_dc = d_passed_dc || verdict.dc_line;
            if (!d_budget.allows(Budget::Kind::check)) {
                left_out_hz = left_out_hz.value_or(candidate.frequency_hz);
                break;
            }
            taken.push_back(candidate);
            if (auto fix = accept(*verdict.fix, end); fix || d_claims == nullptr) {
                return fix;
            }
        }
        if (verdict.unmodulated) {
            note_spur(spur, candidate.frequency_hz, end);
        }
        if (verdict.unmodulated ? ++dwell.spur_trials == most_spur_trials
                                : ++dwell.trials == most_trials + extra_trials(rows)) {
            break;
        }
    }
    look_for_dc(rows, end);
    return std::nullopt;
}

/*!
 * A modulation may need to see a find for some time. Overlapping short dwells may add up to it,
 * because a jerk can spoil every long one.
 */
std::optional<Fix> Search::confirm(const Fix& fix, Index end)
{
    const double needed = d_signal.line().find_plan().least_sighting_s * d_signal.sample_rate_hz;
    if (real(end - fix.sample) >= needed) {
        return fix;
    }
    const auto continues = [&](const Sighting& sighting) {
        const double step_s = real(fix.sample - sighting.last.sample) / d_signal.sample_rate_hz;
        const double jump_hz =
            fix.motion.frequency_hz - sighting.last.motion.frequency_after(step_s);
        return fix.sample < sighting.end && std::abs(jump_hz) < same_carrier_bins * layout().bin_hz;
    };
    d_sighting = { d_sighting && continues(*d_sighting) ? d_sighting->first : fix, fix, end };
    return real(end - d_sighting->first.sample) >= needed ? std::optional(d_sighting->first)
                                                          : std::nullopt;
}

//! A weak signal is often there long before the dwell that happens to find it.
Fix Search::extend_back(Fix fix, Index end)
{
    const Index oldest = std::max(oldest_needed(), d_front.begin());
    while (fix.sample > oldest) {
        const double known_s = fix.measured->dwell_s;
        Candidate longer;
        longer.first = std::max(oldest, fix.sample - (end - fix.sample));
        longer.count = end - longer.first;
        const double middle = real(longer.first) + 0.5 * real(longer.count);
        longer.frequency_hz =
            fix.motion.frequency_after((middle - real(fix.sample)) / d_signal.sample_rate_hz);
        longer.rate_hz_per_s = fix.motion.rate_hz_per_s;
        longer.frequency_reach_hz = extension_frequency_cells / known_s;
        longer.rate_reach_hz_per_s = extension_rate_cells / square(known_s);
        const Verdict verdict = fine_search(d_signal, d_front, longer, threshold(known_s));
        if (!verdict.fix || verdict.fix->sample >= fix.sample ||
            verdict.fix->measured->amplitude < least_extended_amplitude * fix.measured->amplitude) {
            break;
        }
        fix = *verdict.fix;
        if (fix.sample > longer.first) {
            break;
        }
    }
    return fix;
}

} // namespace gr::farlock::core
