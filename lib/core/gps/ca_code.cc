// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/gps/ca_code.h"

#include "core/dsp/check.h"

namespace gr::farlock::core::gps {

namespace {

//! How many chips G2 lags for each PRN (IS-GPS-200, table 3-Ia).
constexpr std::array<Index, prn_count> g2_delays{ 5,   6,   7,   8,   17,  18,  139, 140,
                                                  141, 251, 252, 254, 255, 256, 257, 258,
                                                  469, 470, 471, 472, 473, 474, 509, 512,
                                                  513, 514, 515, 516, 859, 860, 861, 862 };

//! Stage n of the ten is bit n - 1. All start as ones, and stage 10 is the output.
Code shift_register_sequence(unsigned taps)
{
    Code sequence{};
    unsigned stages = 0x3FF;
    for (float& chip : sequence) {
        chip = (stages & 0x200U) != 0 ? -1.0F : 1.0F;
        stages = (stages << 1 | static_cast<unsigned>(__builtin_parity(stages & taps))) & 0x3FFU;
    }
    return sequence;
}

} // namespace

int checked_prn(int prn) { return static_cast<int>(in_range("prn", prn, 1, prn_count)); }

gps_settings checked(const gps_settings& signal)
{
    in_range("sample_rate_hz", signal.sample_rate_hz, 2e6, 2e8);
    in_range("if_hz", signal.if_hz, -l1_hz, l1_hz);
    in_range("max_rate_hz_per_s", signal.max_rate_hz_per_s, 0.0, 1e4);
    in_range("max_jerk_hz_per_s2", signal.max_jerk_hz_per_s2, 0.0, 1e6);
    return signal;
}

Code ca_code(int prn)
{
    const Index delay = g2_delays.at(checked_prn(prn) - 1);
    Code code = shift_register_sequence(0b1000000100);     // 1 + x^3 + x^10
    const Code g2 = shift_register_sequence(0b1110100110); // 1 + x^2 + x^3 + x^6 + x^8 + x^9 + x^10
    for (Index chip = 0; chip < code_chips; ++chip) {
        code[chip] *= g2[(chip + code_chips - delay) % code_chips];
    }
    return code;
}

} // namespace gr::farlock::core::gps
