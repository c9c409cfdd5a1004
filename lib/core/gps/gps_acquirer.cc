// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/gps/gps_acquirer.h"

#include "core/dsp/check.h"

#include <numeric>
#include <set>

namespace gr::farlock::core::gps {

namespace {

// The whole dwell costs as much as many seconds of tracking, so most repeats use a part of it.
constexpr Index searches_per_deep_one = 6;
constexpr Index quick_periods = 30;
//! While nothing is found, no channel takes time, so searches may come this often.
constexpr double empty_sky_repeat_s = 1.0;
// Shares of a dwell that hold only zeros, as when a radio starts. Above the first, the search is
// repeated half a dwell later. From the second on, it is not made at all.
constexpr double spoiling_silence = 0.4;
constexpr double useless_silence = 0.75;
constexpr Index batch_samples = 1 << 15;

std::vector<int> checked_prns(const std::vector<int>& prns)
{
    std::set<int> chosen;
    for (const int prn : prns) {
        chosen.insert(checked_prn(prn));
    }
    for (int prn = 1; prns.empty() && prn <= prn_count; ++prn) {
        chosen.insert(prn);
    }
    return { chosen.begin(), chosen.end() };
}

} // namespace

Acquirer::Acquirer(const gps_settings& signal, const gps_search_settings& search)
    : d_signal(checked(signal)),
      d_plan{ checked_prns(search.prns),
              { 0.0, in_range("max_doppler_hz", search.max_doppler_hz, 0.0, 200e3) },
              0,
              in_range("false_alarm_probability", search.false_alarm_probability, 1e-15, 0.5) },
      d_dwell_periods(
          round_index(in_range("max_dwell_s", search.max_dwell_s, 0.01, 0.5) / period_s)),
      d_repeat_s(zero_or_in_range("repeat_s", search.repeat_s, 0.5, 1e6)),
      d_excisor(signal.sample_rate_hz)
{
}

void Acquirer::process(Buffers& buffers)
{
    while (buffers.out_count > 0 && step(buffers)) {
    }
    d_backlog = buffers.out_count == 0;
}

bool Acquirer::step(Buffers& buffers)
{
    d_excisor.fill(buffers);
    Buffers clean{ d_excisor.samples(), d_excisor.count(), buffers.out, buffers.out_count };
    const bool has_stepped = step_clean(clean);
    const Index taken = d_excisor.count() - clean.in_count;
    d_excisor.take(taken);
    buffers.give(buffers.out_count - clean.out_count);
    return has_stepped || taken > 0;
}

bool Acquirer::step_clean(Buffers& buffers)
{
    const Index first = d_history.begin();
    if (first < d_next_search) {
        return pass_samples(buffers);
    }
    if (d_history.fill(buffers, first + Baseband::samples_needed(d_signal, d_dwell_periods))) {
        search(d_dwell_periods);
    } else if (d_excisor.has_ended()) {
        search(Baseband::periods_in(d_signal, d_history.size()));
    } else {
        return false;
    }
    return true;
}

//! Gives out samples up to the next search, the held ones first. Returns whether there were any.
bool Acquirer::pass_samples(Buffers& buffers)
{
    const Index first = d_history.begin();
    const bool held = d_history.size() > 0;
    const Index count = std::min({ held ? d_history.size() : buffers.in_count,
                                   buffers.out_count,
                                   d_next_search - first,
                                   batch_samples });
    const Sample* in = held ? d_history.view(first, count) : buffers.in;
    std::transform(
        in, in + count, buffers.out, [dc = d_dc_offset](Sample sample) { return sample - dc; });
    buffers.take(held ? 0 : count);
    buffers.give(count);
    d_history.release(first + count);
    return count > 0;
}

void Acquirer::search(Index periods)
{
    const Index first = d_history.begin();
    d_next_search = std::numeric_limits<Index>::max();
    if (periods < fewest_periods) {
        return;
    }
    Baseband baseband(d_signal, d_history, first, periods);
    const double silence = baseband.silence();
    std::vector<Sighting> found;
    if (silence < useless_silence) {
        d_dc_offset = Sample(baseband.dc_offset());
        // A first dwell that shows nothing may have been spoilt by the radio's start.
        const bool deep =
            d_searches % searches_per_deep_one == 0 || (d_searches == 1 && !d_has_found);
        d_plan.periods = deep ? periods : quick_periods;
        found = search_sky(d_signal, baseband, first, d_plan);
        d_has_found = d_has_found || !found.empty();
        sightings.insert(sightings.end(), found.begin(), found.end());
    }
    if (silence > spoiling_silence) {
        d_next_search = first + Baseband::samples_needed(d_signal, periods) / 2;
        return;
    }
    ++d_searches;
    if (d_repeat_s > 0.0) {
        const double wait_s = found.empty() ? std::min(d_repeat_s, empty_sky_repeat_s) : d_repeat_s;
        d_next_search = first + round_index(wait_s * d_signal.sample_rate_hz);
    }
}

} // namespace gr::farlock::core::gps
