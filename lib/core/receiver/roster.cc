// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/receiver/roster.h"

#include "core/signal/modulations.h"

namespace gr::farlock::core {
namespace {

//! After a pass of a low orbit, nothing is left to predict from.
constexpr double longest_absence_s = 900.0;
constexpr std::size_t most_entries = 1024;
//! A transmitter that is keyed anew starts this near its last frequency, and a modulated one within
//! this share of its width.
constexpr double restart_reach_hz = 30.0;
constexpr double restart_widths = 0.25;
//! The rate that was last seen may be off by this, and by this share of itself. That of FSK, or of
//! data in a short burst, is rougher: up to the rate of a low orbit at UHF.
constexpr double longest_burst_s = 1.5;
constexpr double rate_error_hz_per_s = 5.0;
constexpr double rate_error_share = 0.5;
constexpr double burst_rate_error_hz_per_s = 100.0;

bool has_symbols(const Description& signal)
{
    return signal.modulation != "unknown" && !signal.modulation.empty() &&
           modulation_kind(signal.modulation).has_symbols;
}

//! A short look may take FSK of an index near 1/2 for GMSK, and any line for a plain carrier.
bool are_akin(const Description& one, const Description& other)
{
    if (!has_symbols(one) || !has_symbols(other)) {
        return has_symbols(one) == has_symbols(other) &&
               (one.modulation == "unknown") == (other.modulation == "unknown");
    }
    const bool are_tones = one.deviation_hz > 0.0 && other.deviation_hz > 0.0;
    return (are_tones || one.modulation == other.modulation) &&
           std::abs(one.symbol_rate_bd - other.symbol_rate_bd) <
               2.0 * stated_rate_tolerance * one.symbol_rate_bd;
}

} // namespace

double miss_hz(const Sighting& last, const Sighting& now)
{
    const double absent_s = std::abs(now.time_s - last.time_s);
    if (!are_akin(last.signal, now.signal) || absent_s > longest_absence_s) {
        return unlimited;
    }
    const double width_hz = last.signal.modulation == "pm" ? 0.0 : last.signal.bandwidth_hz();
    const bool is_rough = has_symbols(last.signal) &&
                          (last.held_s < longest_burst_s || last.signal.modulation == "fsk");
    const double rate_error = is_rough ? burst_rate_error_hz_per_s : rate_error_hz_per_s;
    const double drift_hz = last.motion.rate_hz_per_s * (now.time_s - last.time_s);
    return std::abs(now.motion.frequency_hz - last.motion.frequency_hz - drift_hz) -
           (restart_reach_hz + restart_widths * width_hz + rate_error * absent_s +
            rate_error_share * std::abs(drift_hz));
}

bool Roster::Entry::describe(const Description& seen)
{
    Description& known = last.signal;
    const bool has_less =
        !known.modulation.empty() && (seen.modulation == "carrier" ||
                                      (seen.symbol_rate_bd == 0.0 && known.symbol_rate_bd > 0.0));
    if (seen.modulation.empty() || has_less || (seen.allows(known) && known.allows(seen))) {
        return false;
    }
    known = seen;
    return true;
}

Roster::Entry& Roster::enter(const Sighting& now)
{
    Entry* best = nullptr;
    const auto apart_hz = [&](const Entry& entry) {
        return std::abs(entry.last.motion.frequency_after(now.time_s - entry.last.time_s) -
                        now.motion.frequency_hz);
    };
    for (Entry& entry : d_entries) {
        if (!entry.is_on && miss_hz(entry.last, now) <= 0.0 &&
            (best == nullptr || apart_hz(entry) < apart_hz(*best))) {
            best = &entry;
        }
    }
    if (best != nullptr) {
        return *best;
    }
    if (d_entries.size() >= most_entries) {
        remove(*std::min_element(
            d_entries.begin(), d_entries.end(), [](const Entry& a, const Entry& b) {
                return std::pair(a.is_on, a.last.time_s) < std::pair(b.is_on, b.last.time_s);
            }));
    }
    return d_entries.emplace_back(Entry{ ++d_last_number, { {}, now.time_s, now.motion } });
}

void Roster::remove(const Entry& entry)
{
    d_entries.remove_if(
        [number = entry.number](const Entry& each) { return each.number == number; });
}

} // namespace gr::farlock::core
