// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"

#include <optional>
#include <string>

namespace gr::farlock::core {

//! Seconds, kept apart so that a date does not cost the fraction its digits.
struct Instant {
    Index whole_s = 0;
    double fraction_s = 0.0;

    Instant after(double time_s) const
    {
        const double whole = std::floor(time_s);
        const double rest = fraction_s + (time_s - whole);
        return { whole_s + static_cast<Index>(whole) + floor_index(rest), rest - std::floor(rest) };
    }
};

//! A part of a stream with one rate, one tuning and no long gap.
struct Stretch {
    double sample_rate_hz = 0.0;
    double origin_s = 0.0;  //!< of its first sample, from the stream's first
    double tuning_hz = 0.0; //!< of the radio, from where it began
};

//! Keeps a stream's time and tuning from what its radio says at some samples.
class StreamClock
{
public:
    struct News {
        std::optional<Instant> time;
        std::optional<double> sample_rate_hz;
        std::optional<double> frequency_hz;
        std::optional<double> elapsed_s; //!< since the stream's first sample
        bool resampled = false;          //!< it is known that the radio's rate is not the stream's
    };
    struct Change {
        double gap_s = 0.0;
        bool rate_changed = false;
        bool retuned = false;
        bool clock_set = false; //!< the time went back, or leapt more than a day
        std::string warning;    //!< why a rate was not obeyed
    };

    explicit StreamClock(double sample_rate_hz) : d_sample_rate_hz(sample_rate_hz) {}

    /*!
     * The radio's first rate replaces the stream's only if the radio may have rounded it so. Any
     * other is that of the samples before a filter, and later rates count in proportion to it.
     */
    Change apply(Index offset, const News& news);
    void set_sample_rate(Index offset, double sample_rate_hz);

    double time_s(Index offset) const
    {
        return d_origin_s + real(offset - d_origin_offset + d_dropped) / d_sample_rate_hz;
    }
    Stretch stretch_at(Index offset) const
    {
        return { d_sample_rate_hz, time_s(offset), d_tuning_hz };
    }
    //! The radio's time at the stream's first sample, and its first frequency.
    const std::optional<Instant>& start() const { return d_start; }
    const std::optional<double>& first_frequency_hz() const { return d_first_frequency_hz; }

private:
    void take_rate(Index offset, double radio_rate_hz, bool resampled, Change& change);
    void take_time(Index offset, const Instant& time, Change& change);
    bool take_lateness(double late_s, Change& change);

    double d_sample_rate_hz;
    std::optional<double> d_rate_scale; //!< the stream's rate over the radio's
    double d_origin_s = 0.0;
    Index d_origin_offset = 0;
    Index d_dropped = 0;
    double d_tuning_hz = 0.0;
    std::optional<Instant> d_start;
    std::optional<double> d_first_frequency_hz;
};

} // namespace gr::farlock::core
