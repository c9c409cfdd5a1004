// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/hump_search.h"

#include "core/search/identify/spur.h"

namespace gr::farlock::core {
namespace {

constexpr std::size_t most_humps = 24;
constexpr std::size_t most_crowded_humps = 128;
constexpr std::size_t most_looks = 6;

constexpr double changed_deviation_s = 0.8;
//! A named signal is not looked at again for this long.
constexpr double named_rest_s = 1.0;
//! Each length of look may spend this many values a second on a hump that stays without a name.
constexpr double values_per_s = 12e3;
//! A passband gets that much only once in so many times. A signal that comes changes the hump.
constexpr double passband_rests = 8.0;
//! Cutting a hump out of the band costs as much as one value for so many samples.
constexpr double samples_a_value = 100.0;
//! However few values a look has, it costs as much as so many.
constexpr double least_look_values = 256.0;
//! A line is seldom a slow signal, so it rests for this many dwells.
constexpr double line_rest_dwells = 4.0;
//! A narrow hump has nothing to do with a line that is this many of its widths away.
constexpr double line_reach_widths = 16.0;
constexpr std::size_t most_remembered = 256;
//! A hump is the same while its power and width stay within this factor.
constexpr double same_hump_ratio = 1.35;

//! Below this, a hump may be a receiver's ripple.
constexpr double least_unknown_contrast = 0.7;
//! Noise gives humps of up to this, since a quiet side can be chosen by chance too.
constexpr double most_noise_sigmas = 7.0;
constexpr double least_unknown_sigmas = 10.0;
// A passband is steady Gaussian noise, whose power has a kurtosis of 2, far above the rest or wide.
constexpr double gaussian_kurtosis = 1.9;
constexpr double passband_contrast = 10.0;
constexpr double passband_share = 0.2;
//! A passband fills at least the rest of the band. Far below it lies only a converter's own noise.
constexpr double passband_quantile = 0.96;
constexpr double stopband_share = 1e-3;
//! The lobes of a plain filter's stopband are 13 dB down, or more.
constexpr double ripple_share = 0.1;
//! A hump of the least contrast has 0.6 of its level on both sides. A sharp filter ripples to 0.75.
constexpr double edge_share = 0.7;
//! How far before a look's first sample a burst may have begun: the leveller's delay, and a cell.
constexpr double onset_reach_s = 0.015;
constexpr double onset_reach_ticks = 24.0;
//! A fit that is off its carrier loses this much and more. Two right ones differ by under 1 dB.
constexpr double better_fit_ratio = 2.0;
//! So many symbols give their rate to 1e-5.
constexpr double retimed_symbols = 4096.0;
//! A line within this many resolutions of the carrier is at the carrier.
constexpr double own_line_cells = 1.5;
//! Noise and a passband's slope may make two sidebands differ by this factor.
constexpr double mirror_ratio = 2.0;
//! A hump about a claimed signal is that signal's own, or the passband that holds it, up to this
//! many times its power. Beyond that, the signal lowers the hump's kurtosis by under 0.1.
constexpr double most_own_power = 2.5;
//! A new lock must begin this share of a dwell earlier, for the effort to go on.
constexpr double least_extension = 0.1;

double usual_width_hz(const Description& signal)
{
    return signal.modulation == "gmsk"
               ? 0.65 * signal.symbol_rate_bd
               : std::max(signal.symbol_rate_bd,
                          0.5 * signal.symbol_rate_bd + 2.0 * signal.deviation_hz);
}

Hump usual_hump(const Measurement& measured, const Description& signal)
{
    const double power = square(measured.amplitude);
    return { 0.0, usual_width_hz(signal), power, power / measured.cn0_hz };
}

bool is_same(const Hump& one, const Hump& other)
{
    const auto are_near = [](double a, double b) {
        return a <= same_hump_ratio * b && b <= same_hump_ratio * a;
    };
    return std::abs(one.centre_hz - other.centre_hz) < 0.25 * one.width_hz &&
           are_near(one.width_hz, other.width_hz) && are_near(one.power, other.power);
}

//! `is_edge` says that the spectrum goes on as high on one side of the hump.
bool is_passband(const Look& look, double passband_density, bool is_edge = false)
{
    const double kurtosis =
        look.shaped.changed([](Complex value) { return std::norm(value); }).mean_power() /
        (square(look.shaped.mean_power()) + tiny);
    const Place& place = look.place();
    // The kurtosis of n values of noise scatters by 2 / sqrt(n). It is 0 if nothing is left to
    // measure.
    const bool is_gaussian =
        kurtosis == 0.0 ||
        kurtosis > gaussian_kurtosis - 6.0 / std::sqrt(look.width_hz() * look.duration_s());
    // An AGC turns the noise of the whole band down and up around a burst.
    const bool is_steady = !look.has_begun && !look.has_ended;
    return is_gaussian &&
           (look.width_hz() > passband_share * place.sample_rate_hz ||
            (is_steady && look.width_hz() > 0.5 * passband_share * place.sample_rate_hz) ||
            (is_steady && (is_edge || place.hump.contrast() > passband_contrast)) ||
            (is_steady &&
             place.hump.power < ripple_share * passband_density * place.hump.width_hz));
}

template <class Item>
void remember(std::deque<Item>& items, Item item)
{
    if (items.size() == most_remembered) {
        items.pop_front();
    }
    items.push_back(std::move(item));
}

double median_between(const Spectrum& spectrum, double low_hz, double high_hz)
{
    const Index size = length(spectrum.densities);
    std::vector<double> densities;
    for (Index bin = floor_index(low_hz / spectrum.bin_hz);
         bin <= ceil_index(high_hz / spectrum.bin_hz);
         ++bin) {
        densities.push_back(spectrum.densities[((bin + size / 2) % size + size) % size]);
    }
    return median_of(densities);
}

//! A sidelobe lies under the envelope of a rectangle's, and has its like on the other side.
bool is_sidelobe_of(const Hump& main, const Hump& hump, const Spectrum& spectrum)
{
    constexpr double envelope_margin = 4.0;
    const double band_hz = real(length(spectrum.densities)) * spectrum.bin_hz;
    const double offset_hz = std::remainder(hump.centre_hz - main.centre_hz, band_hz);
    const double density = hump.power / hump.width_hz;
    if (main.is_line || hump.is_line || std::abs(offset_hz) < 0.75 * main.width_hz ||
        density > envelope_margin * main.power * main.width_hz / square(pi * offset_hz)) {
        return false;
    }
    const double mirror_hz = main.centre_hz - offset_hz;
    return median_between(spectrum,
                          mirror_hz - 0.5 * hump.width_hz,
                          mirror_hz + 0.5 * hump.width_hz) > hump.floor_density + 0.4 * density;
}

} // namespace

bool HumpSearch::suits(double sample_rate_hz)
{
    constexpr double least_rate_hz = 20.0;
    return sample_rate_hz >= least_rate_hz;
}

HumpSearch::HumpSearch(const FrontEnd& front,
                       const SignalModel& signal,
                       const Span& span,
                       Budget& budget)
    : d_front(front), d_signal(signal), d_span(span), d_budget(budget), d_rows(front, signal, span)
{
}

void HumpSearch::restart(Index sample, const std::optional<Neighbourhood>& near)
{
    d_rows.restart(sample);
    d_found.clear();
    d_doubts.clear();
    d_failures.clear();
    d_unnamed.clear();
    d_near = near;
}

bool HumpSearch::is_claimed(const Hump& hump,
                            Index first,
                            Index end,
                            const Spectrum& spectrum) const
{
    if (d_claims == nullptr) {
        return false;
    }
    const Trace trace{ { d_signal.sample_rate_hz, 0.0, { 0.0, hump.centre_hz } },
                       first,
                       end,
                       hump.width_hz,
                       hump.power / square(gain_at(std::max(first, oldest_needed()))),
                       hump.is_line ? hump.width_hz : 0.0 };
    const auto excess_at = [&](double centre_hz) {
        return median_between(
                   spectrum, centre_hz - 0.3 * hump.width_hz, centre_hz + 0.3 * hump.width_hz) -
               hump.floor_density;
    };
    const auto is_mostly = [&](const Claim& claim) {
        return hump.holds(claim.frequency_hz(first, end)) &&
               trace.power < most_own_power * claim.power;
    };
    const auto owns = [&](const Claim& claim) {
        if (!claim.is_line() || !claim.overlaps(first, end)) {
            return claim.explains(trace) || (claim.overlaps(first, end) && is_mostly(claim));
        }
        // A line that drifts is a hump. Its sidebands have their like on its other side.
        const double carrier_hz = claim.frequency_hz(first, end);
        const double own = excess_at(hump.centre_hz);
        const double mirror_hz = 2.0 * carrier_hz - hump.centre_hz;
        // Half the band away from the line, a hump is its own mirror.
        const double mirrored =
            std::abs(std::remainder(mirror_hz - hump.centre_hz, d_signal.sample_rate_hz)) >
                    1.5 * hump.width_hz
                ? excess_at(mirror_hz)
                : 0.0;
        return claim.explains(trace) ||
               (hump.holds(carrier_hz)
                    ? is_mostly(claim)
                    : mirrored < mirror_ratio * own && own < mirror_ratio * mirrored);
    };
    return std::any_of(d_claims->begin(), d_claims->end(), owns);
}

bool HumpSearch::is_claimed(const Hump& hump, Index first, Index end) const
{
    if (d_claims == nullptr || d_rows.size() == 0) {
        return false;
    }
    const Index later =
        std::clamp<Index>((this->end() - end) / d_rows.row_samples(), 0, d_rows.size() - 1);
    const Index rows =
        std::clamp<Index>((end - first) / d_rows.row_samples(), 1, d_rows.size() - later);
    return is_claimed(hump, first, end, d_rows.spectrum(rows, 1, later));
}

bool HumpSearch::is_claimed(const Finding& finding) const
{
    Hump hump = usual_hump(*finding.fix.measured, finding.signal());
    const double gain = square(gain_at(std::max(finding.fix.sample, oldest_needed())));
    const Trace trace = trace_of(finding.fix, d_signal.sample_rate_hz);
    hump = { trace.middle.motion.frequency_hz,
             hump.width_hz,
             gain * hump.power,
             gain * hump.floor_density };
    return core::is_claimed(d_claims, trace) || is_claimed(hump, trace.first, trace.end);
}

bool HumpSearch::is_claimed_by(const Claims& claims, const Finding& finding)
{
    const Claims* heeded = std::exchange(d_claims, &claims);
    const bool is_part = is_claimed(finding);
    d_claims = heeded;
    return is_part;
}

void HumpSearch::heed(const Claims* claims)
{
    d_claims = claims;
    const auto is_known = [&](const Unnamed& each) {
        return is_claimed(each.hump, each.first, each.end);
    };
    d_unnamed.erase(std::remove_if(d_unnamed.begin(), d_unnamed.end(), is_known), d_unnamed.end());
}

bool HumpSearch::is_inside(double frequency_hz, double margin_hz, double sample) const
{
    if (!d_near) {
        return d_span.covers(frequency_hz, margin_hz);
    }
    const auto [low_hz, high_hz] = d_near->limits_hz(sample, d_rows.start());
    return frequency_hz >= low_hz - margin_hz && frequency_hz <= high_hz + margin_hz;
}

//! A signal whose place and rate are known gets its look, even if a passband hides its hump.
void HumpSearch::add_expected(std::vector<Hump>& humps,
                              const Spectrum& spectrum,
                              double sample) const
{
    const Description& known = learnt.symbol_rate_bd > 0.0 ? learnt : d_signal.described;
    if (known.modulation.empty() || !modulation_kind(known.modulation).has_symbols ||
        known.symbol_rate_bd == 0.0) {
        return;
    }
    const double width_hz = usual_width_hz(known);
    const auto [low_hz, high_hz] = d_near ? d_near->limits_hz(sample, d_rows.start())
                                          : std::pair(d_span.low_hz, d_span.high_hz);
    const double centre_hz = 0.5 * (low_hz + high_hz);
    // A signal that fills the band has no sides to stand above.
    const bool is_placed =
        high_hz - low_hz < 2.0 * width_hz || 3.0 * width_hz > d_signal.sample_rate_hz;
    const auto shows_it = [&](const Hump& hump) {
        return hump.holds(centre_hz) && hump.width_hz < 2.0 * width_hz &&
               2.0 * hump.width_hz > width_hz;
    };
    if (is_placed && std::none_of(humps.begin(), humps.end(), shows_it)) {
        const double floor =
            std::min(median_between(spectrum, centre_hz - 1.5 * width_hz, centre_hz - width_hz),
                     median_between(spectrum, centre_hz + width_hz, centre_hz + 1.5 * width_hz));
        // Half the floor, so that the filter is shaped by the hump and not by noise.
        humps.push_back({ centre_hz, width_hz, 0.0, 0.5 * floor });
    }
}

std::vector<Hump> HumpSearch::propose(Index rows)
{
    const Index joined = d_rows.joined_for(rows);
    const Spectrum spectrum = d_rows.spectrum(rows, joined);
    constexpr Index enough_bins = 2048;
    std::vector<double> sorted;
    for (Index bin = 0; bin < length(spectrum.densities);
         bin += 1 + length(spectrum.densities) / enough_bins) {
        sorted.push_back(spectrum.densities[bin]);
    }
    const auto high = sorted.begin() + floor_index(passband_quantile * real(length(sorted)));
    std::nth_element(sorted.begin(), high, sorted.end());
    d_passband_density = *high;
    std::vector<Hump> singles =
        find_humps(spectrum, d_claims != nullptr ? most_crowded_humps : most_humps);
    for (Hump& hump : singles) {
        hump.centre_hz += 0.5 * real(joined - 1) * d_rows.bin_hz();
    }
    const std::vector<Hump> all = singles;
    const Index first = end() - rows * d_rows.row_samples();
    const auto is_sidelobe = [&](const Hump& hump) {
        return is_claimed(hump, first, end(), spectrum) ||
               std::any_of(all.begin(), all.end(), [&](const Hump& main) {
                   return is_sidelobe_of(main, hump, spectrum);
               });
    };
    singles.erase(std::remove_if(singles.begin(), singles.end(), is_sidelobe), singles.end());
    // Either part of a pair could pass for a signal of its own, so the pairs come first.
    std::vector<Hump> humps = join_pairs(singles);
    humps.insert(humps.end(), singles.begin(), singles.end());
    const double middle = real(end()) - 0.5 * real(rows * d_rows.row_samples());
    humps.erase(std::remove_if(humps.begin(),
                               humps.end(),
                               [&](const Hump& hump) {
                                   return !is_inside(hump.centre_hz, 0.5 * hump.width_hz, middle) ||
                                          (hump.is_pair &&
                                           is_claimed(hump, first, end(), spectrum));
                               }),
                humps.end());
    add_expected(humps, spectrum, middle);
    return humps;
}

bool HumpSearch::is_explained(const Hump& hump, Index first, const std::deque<Finding>& by) const
{
    return std::any_of(by.begin(), by.end(), [&](const Finding& finding) {
        const double offset_hz =
            hump.centre_hz - finding.frequency_hz(real(first), d_signal.sample_rate_hz);
        return real(first - finding.end) < named_rest_s * d_signal.sample_rate_hz &&
               finding.explains(offset_hz, hump.power / hump.width_hz, 0.0);
    });
}

bool HumpSearch::has_doubt_at(double frequency_hz, Index first) const
{
    return is_explained({ frequency_hz, 1.0 }, first, d_doubts) &&
           !is_explained({ frequency_hz, 1.0 }, first, d_found);
}

bool HumpSearch::is_resting(const Hump& hump, Index rows) const
{
    return std::any_of(d_failures.begin(), d_failures.end(), [&](const Failure& failure) {
        return failure.rows == rows && end() < failure.rest_until && is_same(failure.hump, hump);
    });
}

bool HumpSearch::may_look_at(const Hump& hump, Index rows)
{
    const auto has_seen_it = [&](const Failure& failure) {
        return failure.rows >= rows && hump.power < same_hump_ratio * failure.hump.power &&
               std::abs(hump.centre_hz - failure.hump.centre_hz) < failure.hump.width_hz;
    };
    if (std::any_of(d_failures.begin(), d_failures.end(), has_seen_it)) {
        return d_budget.allows(Budget::Kind::repeat);
    }
    const bool is_allowed = d_budget.allows(Budget::Kind::first);
    left_out = left_out || is_allowed ? left_out : hump;
    return is_allowed;
}

Place HumpSearch::place_of(const Hump& hump, Index first, Index count)
{
    const bool holds_dc = std::abs(hump.centre_hz) < Look::values_a_width * hump.width_hz;
    return { d_front.subbands(),
             d_signal.sample_rate_hz,
             first,
             count,
             hump,
             0.0,
             d_signal.max_rate_hz_per_s,
             holds_dc ? d_front.cleaner().dc_left(first, count) : 0.0 };
}

std::optional<Look> HumpSearch::take(Place place) const
{
    const double values =
        real(place.count) *
        std::min(Look::values_a_width * place.hump.width_hz / d_signal.sample_rate_hz, 1.0);
    d_budget.spend(std::clamp(values, least_look_values, Look::most_values));
    return Look::take(std::move(place));
}

std::optional<Finding> HumpSearch::identify(const Look& look) const
{
    const Identifier identifier(d_signal, look, d_span.false_alarm_probability);
    if (learnt.symbol_rate_bd > 0.0) {
        if (auto finding = identifier.identify(learnt);
            finding && finding->certainty == Certainty::named && !finding->rival) {
            return finding;
        }
    }
    const Description& told = d_signal.described;
    const bool is_stated = told.modulation.empty() ? told.symbol_rate_bd > 0.0
                                                   : modulation_kind(told.modulation).has_symbols;
    std::optional<Finding> finding = is_stated ? identifier.identify(told) : std::nullopt;
    finding = finding ? finding : identifier.identify({});
    // One tone of the last signal and a spur can pass for FSK of its rate, in a short look.
    if (finding && learnt.deviation_hz > 0.0 && look.duration_s() < changed_deviation_s &&
        !learnt.allows(finding->signal()) &&
        Description{ "fsk", learnt.symbol_rate_bd }.allows(finding->signal())) {
        finding->certainty = Certainty::doubtful;
    }
    if (finding && finding->certainty == Certainty::named && told.symbol_rate_bd > 0.0) {
        // A short look knows the rate too roughly to contradict the stated one by a little.
        const double excess_bd = std::abs(finding->signal().symbol_rate_bd - told.symbol_rate_bd) -
                                 stated_rate_tolerance * told.symbol_rate_bd;
        finding->certainty = excess_bd > 0.0 && excess_bd * look.duration_s() < 0.5
                                 ? Certainty::doubtful
                                 : Certainty::named;
    }
    return finding;
}

/*!
 * Tests the look without its lone line, if it has one, and else as it is. A line at the carrier is
 * the signal's own, as is one without which nothing can be named.
 */
std::optional<Finding>
HumpSearch::test(const Place& place, const Look& look, const Test& identify) const
{
    if (const std::optional<SteadyLine> line =
            place.hump.is_line ? std::nullopt : find_lone_line(look)) {
        Place clean = place;
        clean.subbands = without_line(place.subbands, *line);
        const std::optional<Look> cleaned = take(std::move(clean));
        std::optional<Finding> finding = cleaned ? identify(*cleaned) : std::nullopt;
        const double line_hz = line->tone.motion.frequency_hz;
        const auto is_own = [&](const Finding& found) {
            const double apart_hz =
                std::abs(line_hz - found.frequency_hz(line->tone.sample, d_signal.sample_rate_hz));
            // Without one of its two lines, FSK of index 1 passes for BPSK.
            const double tone_hz =
                found.signal().modulation == "bpsk" ? 0.5 * found.signal().symbol_rate_bd : 0.0;
            return std::min(apart_hz, std::abs(apart_hz - tone_hz)) * look.duration_s() <=
                   own_line_cells;
        };
        if (finding && finding->certainty == Certainty::named && !is_own(*finding)) {
            finding->fix.spur_hz = line_hz;
            return finding;
        }
    }
    return identify(look);
}

//! For a signal that has been named, in other samples.
std::optional<Finding>
HumpSearch::look_again(const Fix& fix, const Description& signal, Hump hump, Index first, Index end)
{
    const double rate_hz = d_signal.sample_rate_hz;
    const Index most = floor_index(Look::most_values * rate_hz /
                                   std::min(Look::values_a_width * hump.width_hz, rate_hz));
    const Index count = std::min(end - first, most);
    // A rate from a short look is too rough to help.
    const bool has_rate = std::abs(fix.motion.rate_hz_per_s) > 3.0 * fix.rate_sigma_hz_per_s;
    const double middle_s = has_rate ? (real(first - fix.sample) + 0.5 * real(count)) / rate_hz
                                     : 0.5 * fix.measured->dwell_s;
    hump.centre_hz = fix.motion.frequency_after(middle_s);
    Place place = place_of(hump, first, count);
    place.rate_hz_per_s = has_rate ? fix.motion.rate_hz_per_s : 0.0;
    const std::optional<Look> look = take(place);
    const auto identify = [&](const Look& each) {
        return Identifier(d_signal, each, d_span.false_alarm_probability).identify(signal);
    };
    const std::optional<Finding> found = look ? test(place, *look, identify) : std::nullopt;
    return found && found->certainty == Certainty::named ? found : std::nullopt;
}

void HumpSearch::steady(Fix& fix)
{
    const Measurement& measured = *fix.measured;
    const double rate_hz = d_signal.sample_rate_hz;
    const Index end = std::min(this->end(), fix.sample + ceil_index(steady_s * rate_hz));
    if (fix.sample < d_front.begin() || real(end - fix.sample) < 1.5 * measured.dwell_s * rate_hz) {
        return;
    }
    const std::optional<Finding> longer =
        look_again(fix, measured.seen, usual_hump(measured, measured.seen), fix.sample, end);
    if (!longer || longer->fix.measured->dwell_s <= measured.dwell_s) {
        return;
    }
    const bool agrees = longer->fix.sample == fix.sample &&
                        std::abs(longer->fix.motion.frequency_hz - fix.motion.frequency_hz) <
                            3.0 * fix.frequency_sigma_hz;
    const bool fits_better = real(longer->fix.sample - fix.sample) < onset_reach_s * rate_hz &&
                             longer->fix.measured->cn0_hz > better_fit_ratio * measured.cn0_hz;
    if (agrees || fits_better) {
        fix = without_gain(longer->fix);
    }
}

//! The leveller takes the first milliseconds of a strong burst for an impulse. Its frame needs
//! them.
void HumpSearch::move_to_onset(Fix& fix)
{
    Measurement& measured = *fix.measured;
    const double rate_hz = d_signal.sample_rate_hz;
    const double tick_s = symbols_a_tick(measured.seen) / measured.symbol_rate_bd;
    const Index first =
        std::max({ fix.sample - ceil_index((onset_reach_s + onset_reach_ticks * tick_s) * rate_hz),
                   d_rows.start(),
                   d_front.raw().begin() });
    if (real(fix.sample - first) < 2.0 * tick_s * rate_hz) {
        return;
    }
    std::vector<Sample> room;
    const Series band = cut_band(
        whole_band([&](Index from, Index count) { return d_front.raw().view(from, count, room); }),
        { rate_hz, real(fix.sample), fix.motion },
        first,
        fix.sample - first,
        measured.seen.bandwidth_hz(),
        measured.dc_offset);
    const double power = square(measured.amplitude);
    const double midway = power / (measured.cn0_hz * band.step_s) + 0.5 * power;
    double sum = 0.0;
    double best = 0.0;
    double onset_s = 0.0;
    for (Index k = length(band.values) - 1; k >= 0; --k) {
        sum += std::min(std::norm(band.values[k]), 3.0 * midway) - midway;
        if (sum > best) {
            best = sum;
            onset_s = band.time_s(k);
        }
    }
    const Index earlier = std::min(round_index(-onset_s * rate_hz), fix.sample - first);
    fix.sample -= earlier;
    fix.motion = fix.motion.after(-real(earlier) / rate_hz);
    measured.symbol_delay_s = std::fmod(measured.symbol_delay_s + real(earlier) / rate_hz, tick_s);
}

Fix HumpSearch::without_gain(Fix fix) const
{
    fix.measured->amplitude /= gain_at(fix.sample);
    fix.measured->loudness = d_front.cleaner().loudness();
    fix.measured->dc_offset = d_front.cleaner().dc_offset(
        fix.sample, floor_index(fix.measured->dwell_s * d_signal.sample_rate_hz));
    return fix;
}

void HumpSearch::retime(Fix& fix, const Description& signal)
{
    Measurement& measured = *fix.measured;
    const double rate_hz = d_signal.sample_rate_hz;
    const Index end = std::min(
        this->end(), fix.sample + ceil_index(retimed_symbols / signal.symbol_rate_bd * rate_hz));

    if (fix.sample < d_front.begin() || real(end - fix.sample) < 1.5 * measured.dwell_s * rate_hz) {
        return;
    }
    const std::optional<Finding> longer =
        look_again(fix, signal, usual_hump(measured, signal), fix.sample, end);
    // Some patterns have no clock.
    if (!longer || !longer->shows_clock || longer->fix.measured->dwell_s < measured.dwell_s ||
        real(longer->fix.sample - fix.sample) > measured.dwell_s * rate_hz) {
        return;
    }
    const Measurement& better = *longer->fix.measured;
    const double clock_hz = better.symbol_rate_bd / symbols_a_tick(signal);
    double ticks =
        (real(longer->fix.sample - fix.sample) / rate_hz + better.symbol_delay_s) * clock_hz;
    if (d_signal.as(signal).timing().prompts == PromptKind::groups) {
        // Which rail is I goes with the carrier's phase, so half a tick is the fix's to choose.
        ticks += 0.5 * std::round(2.0 * (measured.symbol_delay_s * clock_hz - ticks));
    }
    measured.symbol_rate_bd = better.symbol_rate_bd;
    measured.symbol_delay_s = (ticks - std::floor(ticks)) / clock_hz;
    measured.clock_dwell_s = better.dwell_s;
    measured.seen = better.seen;
}

//! A signal is often there long before the look that happens to name it.
Finding HumpSearch::extend_back(Finding finding, const Hump& hump)
{
    Index oldest = std::max(oldest_needed(), d_front.begin());
    for (const Finding& known : d_found) {
        const double offset_hz =
            finding.fix.motion.frequency_hz -
            known.frequency_hz(real(finding.fix.sample), d_signal.sample_rate_hz);
        if (known.certainty == Certainty::named && known.end < finding.end &&
            known.signal().allows(finding.signal()) &&
            known.explains(offset_hz, unlimited, unlimited)) {
            oldest = std::max(oldest, known.end); // what lies before is known
        }
    }
    const Index last = finding.end;
    while (!finding.has_begun && finding.fix.sample > oldest &&
           d_budget.allows(Budget::Kind::first)) {
        const Fix& fix = finding.fix;
        const Index known = finding.end - fix.sample;
        const Index first = std::max(oldest, fix.sample - known);
        std::optional<Finding> earlier =
            look_again(fix, finding.signal(), hump, first, finding.end);
        if (!earlier && first > oldest) {
            earlier = look_again(
                fix, finding.signal(), hump, oldest, finding.end); // a weak signal may need it all
        }
        if (!earlier) {
            // A step of frequency spoils a look across it, but a loop may well follow it.
            earlier = look_again(fix, finding.signal(), hump, first, fix.sample);
            earlier = earlier && !earlier->has_ended ? earlier : std::nullopt;
        }
        if (!earlier || earlier->fix.sample >= fix.sample) {
            break;
        }
        const bool goes_on = real(fix.sample - earlier->fix.sample) > least_extension * real(known);
        const std::optional<Description> rival = finding.rival;
        finding = *earlier;
        finding.rival = rival;
        if (!goes_on) {
            break;
        }
    }
    finding.end = std::max(finding.end, last);
    return finding;
}

void HumpSearch::note_failure(const Hump& hump, const Look& look, Index rows, bool is_skirt)
{
    const double samples = real(rows * d_rows.row_samples());
    const double cost_s =
        (real(length(look.samples.values)) + samples / samples_a_value) / values_per_s;
    const bool is_noise = is_passband(look, d_passband_density);
    const double rest =
        std::max((is_noise ? passband_rests : 1.0) * cost_s * d_signal.sample_rate_hz,
                 hump.is_line ? line_rest_dwells * samples : 0.0);
    const auto is_over = [&](const Failure& failure) {
        return failure.rest_until + longest_dwell_samples() <= end() ||
               (failure.rows == rows && is_same(failure.hump, hump));
    };
    d_failures.erase(std::remove_if(d_failures.begin(), d_failures.end(), is_over),
                     d_failures.end());
    remember(d_failures, { hump, rows, end() + round_index(rest) });
    // A hump that is a small part of what the look holds lies on another.
    const bool is_part = 2.0 * hump.power < look.power_around(0.0, 4.0 * look.width_hz()) *
                                                look.duration_s() * d_signal.sample_rate_hz /
                                                samples;
    const bool is_in_stopband = hump.power / hump.width_hz < stopband_share * d_passband_density;
    const Index count = rows * d_rows.row_samples();
    const double sigmas = hump.sigmas * std::sqrt(d_front.cleaner().evenness(end() - count, count));
    if (!is_skirt && !is_part && !is_in_stopband && !hump.is_line && !hump.is_pair &&
        hump.contrast() > least_unknown_contrast && sigmas > least_unknown_sigmas && !is_noise) {
        const Spectrum spectrum = d_rows.spectrum(rows);
        const auto level_at = [&](double widths) {
            return median_between(spectrum,
                                  hump.centre_hz + (widths - 0.5) * hump.width_hz,
                                  hump.centre_hz + (widths + 0.5) * hump.width_hz);
        };
        const double side = std::max(level_at(-1.0), level_at(1.0));
        // The hump's own deviations may count from a passband that was taken away before it.
        const double cells = spectrum.spectra * hump.width_hz / spectrum.bin_hz;
        const double side_sigmas =
            3.0 * (std::cbrt(level_at(0.0) / (side + tiny)) - 1.0) * std::sqrt(0.5 * cells);
        const bool is_edge = side > edge_share * level_at(0.0) || side_sigmas < most_noise_sigmas;
        if (is_passband(look, d_passband_density, is_edge)) {
            return;
        }
        Hump seen = look.place().hump;
        seen.centre_hz += look.centroid_hz();
        remember(d_unnamed, { seen, look.place().first, end() });
    }
}

std::vector<Finding> HumpSearch::look(Index rows, std::optional<double> line_hz)
{
    const Index count = rows * d_rows.row_samples();
    const Index first = end() - count;
    std::vector<Finding> findings;
    std::deque<Finding> seen;
    std::vector<Hump> looked_at;
    bool has_met_hump = false;
    for (const Hump& hump : propose(rows)) {
        // A shorter look has already had all the values that one can hold.
        const double values =
            real(count) *
            std::min(Look::values_a_width * hump.width_hz / d_signal.sample_rate_hz, 1.0);
        const bool is_spared = line_hz
                                   ? hump.is_line && std::abs(hump.centre_hz - *line_hz) >
                                                         line_reach_widths * hump.width_hz
                                   : is_explained(hump, first, d_found) || is_resting(hump, rows) ||
                                         (rows > 2 && values > 2.0 * Look::most_values);
        const bool is_strongest =
            !hump.is_pair && !hump.is_line && !std::exchange(has_met_hump, true);
        const bool is_due = line_hz || (is_strongest && d_budget.allows(Budget::Kind::strongest));
        if (looked_at.size() == most_looks || is_explained(hump, first, seen) || is_spared ||
            !(is_due || may_look_at(hump, rows))) {
            continue;
        }
        const Place place = place_of(hump, first, count);
        const std::optional<Look> look = take(place);
        if (!look) {
            continue;
        }
        const bool is_skirt =
            std::any_of(looked_at.begin(), looked_at.end(), [&](const Hump& other) {
                return !other.is_pair && other.power > hump.power &&
                       std::abs(other.centre_hz - hump.centre_hz) < 1.5 * other.width_hz;
            });
        looked_at.push_back(hump);
        std::optional<Finding> finding =
            test(place, *look, [this](const Look& each) { return identify(each); });
        if (!finding || finding->certainty == Certainty::doubtful) {
            note_failure(hump, *look, rows, is_skirt);
        }
        if (!finding) {
            continue;
        }
        seen.push_back(*finding);
        remember(finding->certainty == Certainty::doubtful ? d_doubts : d_found, *finding);
        if (finding->certainty != Certainty::named) {
            continue;
        }
        const Fix& fix = finding->fix;
        const double sweep_hz = std::abs(fix.motion.rate_hz_per_s) * fix.measured->dwell_s;
        if (is_inside(fix.motion.frequency_hz,
                      sweep_hz + 3.0 * fix.frequency_sigma_hz,
                      real(fix.sample))) {
            Finding& earliest = findings.emplace_back(extend_back(*finding, look->place().hump));
            earliest.fix = without_gain(earliest.fix);
        }
    }
    return findings;
}

std::vector<Finding> HumpSearch::step()
{
    d_rows.add();
    std::vector<Finding> findings;
    for (Index rows = 2; rows <= d_rows.size() && d_rows.made() % (rows / 2) == 0; rows *= 2) {
        const std::vector<Finding> more = look(rows);
        findings.insert(findings.end(), more.begin(), more.end());
    }
    tell_unnamed(oldest_needed());
    return findings;
}

std::vector<Finding> HumpSearch::look_since(Index sample, double line_hz)
{
    const Index rows =
        std::min((end() - sample + d_rows.row_samples() - 1) / d_rows.row_samples(), d_rows.size());
    return rows > 0 ? look(rows, line_hz) : std::vector<Finding>();
}

std::vector<Finding> HumpSearch::last_look()
{
    std::vector<Finding> findings;
    for (Index rows = 2; rows < 2 * d_rows.size(); rows *= 2) {
        for (Failure& failure : d_failures) {
            failure.rest_until = std::min(failure.rest_until, end());
        }
        const std::vector<Finding> more = look(std::min(rows, d_rows.size()));
        findings.insert(findings.end(), more.begin(), more.end());
    }
    tell_unnamed(end());
    return findings;
}

//! Those that no later look can name any more.
void HumpSearch::tell_unnamed(Index before)
{
    for (; !d_unnamed.empty() && d_unnamed.front().end <= before; d_unnamed.pop_front()) {
        const Unnamed& unnamed = d_unnamed.front();
        const auto is_within = [&](const Finding& finding) {
            return unnamed.hump.holds(finding.fix.motion.frequency_hz) &&
                   finding.end > unnamed.first;
        };
        if (!is_explained(unnamed.hump, unnamed.first, d_found) &&
            std::none_of(d_found.begin(), d_found.end(), is_within)) {
            note_unknown(unnamed);
        }
    }
}

void HumpSearch::note_unknown(const Unnamed& unnamed)
{
    if (d_claims != nullptr) {
        unknowns.push_back(unnamed);
        return;
    }
    const double centre_hz = unnamed.hump.centre_hz;
    const double width_hz = unnamed.hump.width_hz;
    const auto is_there = [&](const Hump& told) {
        return std::abs(told.centre_hz - centre_hz) < told.width_hz + width_hz;
    };
    const auto told = std::find_if(d_told.begin(), d_told.end(), is_there);
    if (told != d_told.end()) {
        // It may drift. A much narrower hump is only a part of it.
        told->centre_hz = 2.0 * width_hz > told->width_hz ? centre_hz : told->centre_hz;
        return;
    }
    remember(d_told, { centre_hz, width_hz });
    events.push_back({ "unknown",
                       "a signal about " + std::to_string(round_index(width_hz)) +
                           " Hz wide has no modulation that is known",
                       real(unnamed.first) / d_signal.sample_rate_hz,
                       centre_hz,
                       Description{ "unknown" },
                       width_hz });
}

double HumpSearch::power_between(double one_hz, double other_hz, Index sample) const
{
    const Index rows = std::clamp<Index>((end() - sample) / d_rows.row_samples(), 0, d_rows.size());
    const double apart_hz = std::abs(other_hz - one_hz);
    const double middle_hz = 0.5 * (one_hz + other_hz);
    if (rows == 0) {
        return 0.0;
    }
    const Spectrum spectrum = d_rows.spectrum(rows);
    const auto around = [&](double offset) {
        return median_between(
            spectrum, middle_hz + (offset - 0.4) * apart_hz, middle_hz + (offset + 0.4) * apart_hz);
    };
    // Nearer lines fill the bins between them with their own skirts.
    constexpr double fewest_bins_apart = 10.0;
    return apart_hz < fewest_bins_apart * spectrum.bin_hz
               ? 0.0
               : (around(0.0) - std::max(around(-1.6), around(1.6))) * apart_hz;
}

} // namespace gr::farlock::core
