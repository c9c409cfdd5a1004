// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/receiver/symbol_gate.h"

namespace gr::farlock::core {
namespace {

//! As long as a record waits for its verdict.
constexpr double lag_s = 0.1;
//! A doubt may have begun before the signal ended, and the last bits of a frame must not be cut.
constexpr double tail_s = 0.03;
constexpr double size_memory_bits = 2048.0;

} // namespace

void SymbolGate::add(const CarrierLoop& loop)
{
    const Epoch& epoch = loop.epoch();
    if (!d_log.wants_symbols || epoch.soft_bits.empty() || !loop.has_locked()) {
        return;
    }
    const double bits = real(length(epoch.soft_bits));
    if (!epoch.missing && loop.lock() != lock_state::none) {
        double size = 0.0;
        for (const float bit : epoch.soft_bits) {
            size += std::abs(bit) / bits;
        }
        d_size.add(size, bits, size_memory_bits);
    }
    const double time_s = epoch.start_sample / d_signal.sample_rate_hz;
    d_waiting.push_back({ epoch.soft_bits,
                          time_s,
                          0.5 * d_signal.timing().bit_rate_hz / epoch.levels.cn0_hz(),
                          loop.lock(),
                          !d_phase_breaks,
                          d_phase_breaks && *d_phase_breaks != d_log.phase_breaks() });
    d_phase_breaks = d_log.phase_breaks();
    release(loop, loop.loss().empty() ? time_s - lag_s : unlimited);
}

void SymbolGate::release(const CarrierLoop& loop, double until_s)
{
    until_s = std::min(until_s, loop.unlocked_since_s() + tail_s);
    for (; !d_waiting.empty() && d_waiting.front().time_s < until_s && d_size.value() > 0.0;
         d_waiting.pop_front()) {
        SymbolRun& run = d_log.symbols.emplace_back(std::move(d_waiting.front()));
        for (float& value : run.values) {
            value = static_cast<float>(value / d_size.value());
        }
    }
}

} // namespace gr::farlock::core
