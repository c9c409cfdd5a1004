// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/receiver/follower.h"

namespace gr::farlock::core {

Follower::Follower(const SignalModel& signal,
                   FilterMaker make_filter,
                   TrackLog& log,
                   double most_look_samples,
                   double delay_s)
    : d_signal(signal),
      d_make_filter(std::move(make_filter)),
      d_log(log),
      d_most_look_samples(most_look_samples),
      d_delay_s(delay_s),
      d_filter(d_make_filter(signal, false))
{
}

void Follower::begin(const Handover& handover, const Channel& channel)
{
    d_has_sidebands = false;
    const Description& told = d_signal.described;
    const Description& seen = handover.signal.described;
    const bool may_be_pm =
        told.modulation == "pm" || (told.modulation.empty() && seen.modulation == "carrier");
    if (may_be_pm && d_filter->tracks_phase()) {
        d_pm_reader.emplace(d_signal,
                            d_announced.modulation == "pm" ? d_announced : told,
                            handover.fix.sample,
                            d_most_look_samples,
                            d_delay_s,
                            d_log);
    }
    // A carrier that has shown sidebands before is still that signal.
    const bool is_stated =
        d_signal.is_complete() &&
        (told.modulation == "carrier" || told.modulation == "bpsk" || told.modulation == "pm");
    if (!is_stated && !seen.modulation.empty() && !(may_be_pm && d_announced.modulation == "pm")) {
        announce(seen, channel.loop().oscillator());
    }
}

void Follower::read(const Sample* carrier_free, Index count, const Channel& channel)
{
    if (d_pm_reader) {
        const std::optional<Description> seen =
            d_pm_reader->add(channel.integrator().levelled(carrier_free, d_levelled), count);
        d_has_sidebands = d_has_sidebands || seen;
        announce(seen, channel.loop().oscillator());
    }
}

CarrierFilter& Follower::filter_for(const Handover& handover)
{
    if (handover.signal.modulation == d_filter_modulation) {
        return *d_filter;
    }
    d_filter_modulation = handover.signal.modulation;
    try {
        d_filter = d_make_filter(handover.signal, false);
    } catch (const std::invalid_argument& refusal) {
        d_filter = d_make_filter(handover.signal, true);
        if (std::exchange(d_refusal, refusal.what()) != refusal.what()) {
            d_log.note("warning",
                       d_refusal + ", and takes over",
                       { d_signal.sample_rate_hz, real(handover.fix.sample), handover.fix.motion },
                       real(handover.fix.sample));
        }
    }
    return *d_filter;
}

//! Tells what the signal is, if that is news.
void Follower::announce(const std::optional<Description>& seen, const Chirp& carrier)
{
    const bool has_less = seen && seen->modulation == d_announced.modulation &&
                          seen->symbol_rate_bd == 0.0 && d_announced.symbol_rate_bd > 0.0;
    if (!seen || has_less || (seen->allows(d_announced) && d_announced.allows(*seen))) {
        return;
    }
    d_announced = *seen;
    const Event event{ "identified",
                       seen->text(),
                       carrier.sample / d_signal.sample_rate_hz,
                       carrier.motion.frequency_hz,
                       seen,
                       seen->bandwidth_hz() };
    d_log.events.push_back(event);
    Description told = d_signal.described;
    told.symbol_rate_bd = seen->symbol_rate_bd > 0.0 ? told.symbol_rate_bd : 0.0; // not seen yet
    if (seen->modulation == "pm" && !told.allows(*seen)) {
        Event& warning = d_log.events.emplace_back(event);
        warning.name = "warning";
        warning.reason = d_signal.described.contradicted_by(*seen);
    }
}

void Follower::end(const Channel& channel)
{
    if (d_pm_reader) {
        announce(d_pm_reader->finish(), channel.loop().oscillator());
        d_pm_reader.reset();
    }
}

} // namespace gr::farlock::core
