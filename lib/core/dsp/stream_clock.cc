// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/stream_clock.h"

#include <sstream>

namespace gr::farlock::core {
namespace {

//! A leap of more than a day is taken for a clock that was set, not for dropped samples.
constexpr double longest_gap_s = 86400.0;
//! Rates that differ by a smaller share differ only by the rounding of doubles.
constexpr double same_rate_share = 1e-14;
/*!
 * A radio that divides its clock by a whole number of 10 or more misses the rate asked of it by at
 * most this share. The nearest common resampling, 44.1 to 48 kS/s, is 8 % away.
 */
constexpr double most_rounding_share = 0.05;

} // namespace

void StreamClock::set_sample_rate(Index offset, double sample_rate_hz)
{
    d_origin_s = time_s(offset);
    d_origin_offset = offset;
    d_dropped = 0;
    d_sample_rate_hz = sample_rate_hz;
}

void StreamClock::take_rate(Index offset, double radio_rate_hz, bool resampled, Change& change)
{
    const auto share_off = [this](double rate_hz) {
        return std::abs(rate_hz / d_sample_rate_hz - 1.0);
    };
    if (!d_rate_scale &&
        share_off(radio_rate_hz) > (resampled ? same_rate_share : most_rounding_share)) {
        d_rate_scale = d_sample_rate_hz / radio_rate_hz;
        std::ostringstream words;
        words.precision(12);
        words << "rx_rate ignored: it says " << radio_rate_hz << " S/s, and this block was given "
              << d_sample_rate_hz << ". If a filter between them also moves the band, "
              << "give the file sinks its frequency_shift_hz";
        change.warning = words.str();
    }
    d_rate_scale = d_rate_scale.value_or(1.0);
    if (const double rate_hz = radio_rate_hz * *d_rate_scale;
        share_off(rate_hz) > same_rate_share) {
        set_sample_rate(offset, rate_hz);
        change.rate_changed = true;
    }
}

//! Counts the samples that were dropped. Returns false if a gap cannot explain the lateness.
bool StreamClock::take_lateness(double late_s, Change& change)
{
    const double late_samples = std::round(late_s * d_sample_rate_hz);
    // A resampler moves each tag to its nearest sample, so two tags may disagree by one.
    if (d_rate_scale.value_or(1.0) != 1.0 && std::abs(late_samples) <= 1.0) {
        return true;
    }
    if (late_samples < 0.0 || late_s > longest_gap_s) {
        return false;
    }
    d_dropped += static_cast<Index>(late_samples);
    change.gap_s += late_samples / d_sample_rate_hz;
    return true;
}

void StreamClock::take_time(Index offset, const Instant& time, Change& change)
{
    const Instant expected = d_start.value_or(Instant{}).after(time_s(offset));
    const double late_s =
        real(time.whole_s - expected.whole_s) + (time.fraction_s - expected.fraction_s);
    if (!d_start || !take_lateness(late_s, change)) {
        change.clock_set = d_start.has_value();
        d_start = time.after(-time_s(offset));
    }
}

StreamClock::Change StreamClock::apply(Index offset, const News& news)
{
    Change change;
    if (news.sample_rate_hz) {
        take_rate(offset, *news.sample_rate_hz, news.resampled, change);
    }
    if (news.elapsed_s) {
        take_lateness(*news.elapsed_s - time_s(offset), change);
    }
    if (news.time) {
        take_time(offset, *news.time, change);
    }
    if (news.frequency_hz) {
        d_first_frequency_hz = d_first_frequency_hz.value_or(*news.frequency_hz);
        const double tuning_hz = *news.frequency_hz - *d_first_frequency_hz;
        change.retuned = std::exchange(d_tuning_hz, tuning_hz) != tuning_hz;
    }
    return change;
}

} // namespace gr::farlock::core
