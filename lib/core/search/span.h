// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/signal/signal_model.h"

namespace gr::farlock::core {

//! The checked settings of a search.
struct Span {
    Span(const SignalModel& signal, const search_settings& settings)
        : low_hz(-0.5 * signal.sample_rate_hz),
          high_hz(0.5 * signal.sample_rate_hz),
          false_alarm_probability(
              in_range("false_alarm_probability", settings.false_alarm_probability, 1e-15, 0.5)),
          max_dwell_s(zero_or_in_range("max_dwell_s", settings.max_dwell_s, 0.01, 100.0))
    {
        in_range("center_hz", settings.center_hz, low_hz, high_hz);
        if (zero_or_in_range("span_hz", settings.span_hz, 1e-3, signal.sample_rate_hz) > 0.0) {
            low_hz = std::max(low_hz, settings.center_hz - 0.5 * settings.span_hz);
            high_hz = std::min(high_hz, settings.center_hz + 0.5 * settings.span_hz);
        }
    }

    bool covers(double frequency_hz, double margin_hz = 0.0) const
    {
        return frequency_hz >= low_hz - margin_hz && frequency_hz <= high_hz + margin_hz;
    }

    //! Whether the user has put a span of under half the band about that very line.
    bool singles_out(double frequency_hz, double sample_rate_hz) const
    {
        const double width_hz = high_hz - low_hz;
        return width_hz < 0.499 * sample_rate_hz && covers(frequency_hz, -0.25 * width_hz);
    }

    double low_hz;
    double high_hz;
    double false_alarm_probability;
    double max_dwell_s; //!< 0: the search's own
};

//! A user who has lowered the bound on the rate this far wants depth more than speed.
inline bool is_calm(const SignalModel& signal)
{
    constexpr double calm_rate_hz_per_s = 250.0;
    return signal.max_rate_hz_per_s < calm_rate_hz_per_s;
}

//! No search holds more samples for its longer looks.
constexpr double most_held_samples = 1 << 25;

} // namespace gr::farlock::core
