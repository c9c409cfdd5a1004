// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/loop/track_log.h"

#include "core/dsp/check.h"

namespace gr::farlock::core {

TrackLog::TrackLog(double sample_rate_hz, double interval_s)
    : d_sample_rate_hz(sample_rate_hz),
      d_interval_s(in_range("interval_s", interval_s, std::max(1e-4, 1.0 / sample_rate_hz), 3600.0))
{
}

void TrackLog::write_until(double sample, const Chirp& carrier, const track_record& status)
{
    write_until(sample, carrier, status, records);
}

void TrackLog::write_until(double sample,
                           const Chirp& carrier,
                           const track_record& status,
                           std::deque<track_record>& queue)
{
    for (; row_time_s(d_next_row) * d_sample_rate_hz <= sample; ++d_next_row) {
        const double time_s = row_time_s(d_next_row);
        const Chirp now = carrier.at(time_s * d_sample_rate_hz);
        track_record& record = queue.emplace_back(status);
        record.time_whole_s = std::floor(time_s);
        record.time_fraction_s = time_s - record.time_whole_s;
        record.frequency_hz = now.motion.frequency_hz;
        record.rate_hz_per_s = now.motion.rate_hz_per_s;
        record.phase_whole_cycles = now.whole_cycles;
        record.phase_fraction_cycles = now.motion.phase_cycles;
        record.phase_breaks = d_phase_breaks;
    }
}

void TrackLog::note(const std::string& name,
                    const std::string& reason,
                    const Chirp& carrier,
                    double sample)
{
    events.push_back({ name,
                       reason,
                       std::max(sample, 0.0) / d_sample_rate_hz,
                       carrier.at(sample).motion.frequency_hz });
}

} // namespace gr::farlock::core
