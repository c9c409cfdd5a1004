// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/check.h"
#include "core/dsp/numbers.h"
#include <gnuradio/farlock/settings.h>

namespace gr::farlock::core {

//! Checked signal settings, and what follows from them.
struct SignalModel : signal_settings {
    static constexpr double symbol_clock_tolerance = 0.005;

    explicit SignalModel(const signal_settings& settings)
        : signal_settings(settings),
          bpsk(one_of("modulation", modulation, { "carrier", "bpsk" }) == 1),
          fastest_prompts_hz(symbol_rate_bd)
    {
        in_range("sample_rate_hz", sample_rate_hz, 10.0, 1e9);
        in_range("max_rate_hz_per_s", max_rate_hz_per_s, 0.0, 1e6);
        in_range("max_jerk_hz_per_s2", max_jerk_hz_per_s2, 0.0, 1e7);
        if (bpsk) {
            in_range("symbol_rate_bd", symbol_rate_bd, 4.0, sample_rate_hz / 2.0);
        }
    }

    //! The multiple of the carrier phase that data leave visible.
    double harmonic() const { return bpsk ? 2.0 : 1.0; }
    double samples_per_symbol() const { return sample_rate_hz / symbol_rate_bd; }

    //! The jerk that can last a fifth of a second without breaking the bound on the rate.
    double lasting_jerk_hz_per_s2() const
    {
        return std::min(max_jerk_hz_per_s2, 10.0 * max_rate_hz_per_s);
    }

    //! C/N0 less the squaring loss: what a plain carrier would need to track as well.
    double effective_cn0_hz(double cn0_hz) const
    {
        return bpsk ? cn0_hz / (1.0 + symbol_rate_bd / (2.0 * cn0_hz)) : cn0_hz;
    }

    //! What a plain carrier would need to be as easy to tell from noise.
    double detection_cn0_hz(double cn0_hz) const
    {
        return bpsk ? cn0_hz / (1.0 + 2.0 * symbol_rate_bd / cn0_hz) : cn0_hz;
    }

    bool bpsk;
    //! For BPSK: the symbol rate, or more where a loop can cut symbols into several prompts.
    double fastest_prompts_hz;
};

} // namespace gr::farlock::core
