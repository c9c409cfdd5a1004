// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/receiver/bank_log.h"

namespace gr::farlock::core {

Sighting BankLog::sighting(const Description& signal, const Chirp& carrier) const
{
    return { signal,
             stretch.origin_s + carrier.sample / stretch.sample_rate_hz,
             carrier.motion + Motion{ 0.0, stretch.tuning_hz } };
}

TrackLog BankLog::open(Roster::Entry& entry, Index sample) const
{
    const double time_s = stretch.origin_s + real(sample) / stretch.sample_rate_hz;
    entry.next_row = std::max(entry.next_row, ceil_index(time_s / d_interval_s));
    TrackLog log(stretch.sample_rate_hz, d_interval_s);
    log.start_rows_at(real(entry.next_row) * d_interval_s - stretch.origin_s);
    log.wants_symbols = wants_symbols;
    return log;
}

void BankLog::take(TrackLog& log, Roster::Entry& entry)
{
    for (track_record& record : log.records) {
        const double cycles = record.phase_fraction_cycles + stretch.tuning_hz * time_of(record);
        const double time_s = real(entry.next_row++) * d_interval_s;
        record.frequency_hz += stretch.tuning_hz;
        record.phase_whole_cycles += std::floor(cycles);
        record.phase_fraction_cycles = cycles - std::floor(cycles);
        record.time_whole_s = std::floor(time_s);
        record.time_fraction_s = time_s - record.time_whole_s;
        record.phase_breaks += entry.phase_breaks;
        record.reserved[0] = real(entry.number);
        records.push_back(record);
    }
    log.records.clear();
    for (const Event& event : log.events) {
        if (event.name != "identified" || (event.signal && entry.describe(*event.signal))) {
            tell({ event, entry.number });
        }
    }
    log.events.clear();
    for (const SymbolRun& run : log.symbols) {
        std::vector<float>& values = symbols[entry.number];
        values.insert(values.end(), run.values.begin(), run.values.end());
    }
    log.symbols.clear();
}

void BankLog::tell(SignalEvent told)
{
    told.event.time_s += stretch.origin_s;
    told.event.frequency_hz += stretch.tuning_hz;
    told.stop_s += stretch.origin_s;
    events.push_back(std::move(told));
}

} // namespace gr::farlock::core
