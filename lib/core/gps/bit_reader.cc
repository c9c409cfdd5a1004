// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/gps/bit_reader.h"

namespace gr::farlock::core::gps {

namespace {

//! Prompts wait for the bit timing for at most two subframes.
constexpr Index longest_wait_periods = 12000;
//! A loop starts with the search's phase, but needs about this long to prove it.
constexpr Index first_proof_periods = 300;

} // namespace

void BitReader::read(const BitClock& clock, lock_state lock, Data& data)
{
    const bool has_phase = lock == lock_state::phase;
    d_had_phase = d_had_phase || has_phase;
    const Index kept = has_phase ? longest_wait_periods : d_had_phase ? 0 : first_proof_periods;
    d_waiting.erase(d_waiting.begin(), d_waiting.end() - std::min(kept, length(d_waiting)));

    while (has_phase && clock.is_synchronised() && length(d_waiting) >= periods_per_bit) {
        const Waiting first = d_waiting.front();
        if (clock.place_in_bit(first.period) != 0) {
            d_waiting.pop_front();
            continue;
        }
        double sum = 0.0;
        for (Index k = 0; k < periods_per_bit; ++k, d_waiting.pop_front()) {
            sum += d_waiting.front().in_phase;
        }
        const DataBit& bit = data.bits.emplace_back(
            DataBit{ sum < 0.0, first.time_s, first.period != d_next_period });
        d_next_period = first.period + periods_per_bit;
        if (bit.starts_run) {
            d_finder.clear();
        }
        if (const auto subframe = d_finder.add(bit.value, bit.time_s)) {
            data.subframes.push_back(*subframe);
        }
    }
}

} // namespace gr::farlock::core::gps
