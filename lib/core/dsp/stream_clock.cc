// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/stream_clock.h"

namespace gr::farlock::core {
namespace {

//! A leap of more than a day is taken for a clock that was set, not for dropped samples.
constexpr double longest_gap_s = 86400.0;
//! Rates that differ by a smaller share differ only by the rounding of doubles.
constexpr double same_rate_share = 1e-14;

} // namespace

StreamClock::Change StreamClock::apply(Index offset, const News& news)
{
    Change change;
    if (news.sample_rate_hz &&
        std::abs(*news.sample_rate_hz / d_sample_rate_hz - 1.0) > same_rate_share) {
        d_origin_s = time_s(offset);
        d_origin_offset = offset;
        d_dropped = 0;
        d_sample_rate_hz = *news.sample_rate_hz;
        change.rate_changed = true;
    }
    if (news.time) {
        const Instant expected = d_start.value_or(Instant{}).after(time_s(offset));
        const double late_s = real(news.time->whole_s - expected.whole_s) +
                              (news.time->fraction_s - expected.fraction_s);
        const double late_samples = std::round(late_s * d_sample_rate_hz);
        if (!d_start || late_samples < 0.0 || late_s > longest_gap_s) {
            change.clock_set = d_start.has_value();
            d_start = news.time->after(-time_s(offset));
        } else {
            d_dropped += static_cast<Index>(late_samples);
            change.gap_s = late_samples / d_sample_rate_hz;
        }
    }
    if (news.frequency_hz) {
        d_first_frequency_hz = d_first_frequency_hz.value_or(*news.frequency_hz);
        const double tuning_hz = *news.frequency_hz - *d_first_frequency_hz;
        change.retuned = std::exchange(d_tuning_hz, tuning_hz) != tuning_hz;
    }
    return change;
}

} // namespace gr::farlock::core
