// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/signal/symbol_clock.h"

namespace gr::farlock::core {
namespace {

//! The widest drift moves the boundaries by a tenth of a symbol in a block.
constexpr double block_symbols = 16.0;
//! Neighbouring drifts part by a thirtieth of a symbol over the memory.
constexpr double drifts_a_memory_symbol = 180.0 / 1024.0;
constexpr double widest_drift = 1.2 * SymbolClock::tolerance;
//! Until the data can tell the drifts apart, the widest is held back by this share of its score.
constexpr double nominal_preference = 0.05;
constexpr double energy_memory_blocks = 8.0;

} // namespace

SymbolClock::SymbolClock(double nominal_period, double memory_symbols)
    : d_nominal_period(nominal_period),
      d_memory_symbols(std::clamp(memory_symbols, shortest_memory_symbols, longest_memory_symbols)),
      d_drifts_a_side(round_index(drifts_a_memory_symbol * d_memory_symbols)),
      d_block_length(round_index(block_symbols * nominal_period)),
      // The line's phase refers to the start of a symbol centred on the window.
      d_rotor(
          phasor(-(1.0 - 0.5 * (std::round(nominal_period) + nominal_period)) / nominal_period)),
      d_rotor_step(phasor(-1.0 / nominal_period)),
      d_sums(2 * d_drifts_a_side + 1)
{
    const double symbols = real(d_block_length) / nominal_period;
    for (Index h = 0; h < length(d_sums); ++h) {
        d_turns.push_back(std::exp(-symbols / d_memory_symbols) * phasor(-drift_of(h) * symbols));
    }
}

double SymbolClock::drift_of(Index hypothesis) const
{
    return widest_drift * real(hypothesis - d_drifts_a_side) / real(d_drifts_a_side);
}

void SymbolClock::prime(double boundary, double period, double symbols, double snr)
{
    d_boundary = boundary;
    d_drift = 1.0 - d_nominal_period / period;
    // Random rectangular symbols put 1 / pi^2 of their energy into the line.
    const double weight = std::min(symbols, d_memory_symbols) * snr / (1.0 + snr) / square(pi);
    for (Index h = 0; h < length(d_sums); ++h) {
        const double mismatch = pi * (drift_of(h) - d_drift) * std::min(symbols, d_memory_symbols);
        d_sums[h] = phasor(-boundary / d_nominal_period + 0.5 * block_symbols * drift_of(h)) *
                    weight / (1.0 + square(mismatch));
    }
}

void SymbolClock::add(double fit, double energy)
{
    d_line += fit * d_rotor;
    d_rotor_sum += d_rotor;
    d_fit += fit;
    d_energy += energy;
    d_rotor *= d_rotor_step;
    if (++d_count % d_block_length == 0) {
        close_block();
    }
}

void SymbolClock::close_block()
{
    const double energy = d_energy / real(d_block_length);
    d_mean_energy.add(energy, 1.0, energy_memory_blocks);
    // The larger of the two keeps an impulse from outweighing the memory.
    const double scale = std::max(d_mean_energy.value(), 0.5 * energy) * d_nominal_period + tiny;
    const Complex line = (d_line - d_fit / real(d_block_length) * d_rotor_sum) / scale;
    d_line = d_rotor_sum = d_fit = d_energy = 0.0;
    d_rotor /= magnitude(d_rotor);

    Index best = d_drifts_a_side;
    double best_score = 0.0;
    for (Index h = 0; h < length(d_sums); ++h) {
        d_sums[h] = d_sums[h] * d_turns[h] + line;
        const double score =
            std::norm(d_sums[h]) * (1.0 - nominal_preference * square(drift_of(h) / widest_drift));
        if (score > best_score) {
            best = h;
            best_score = score;
        }
    }
    d_drift = drift_of(best);
    const double middle = real(d_count) - 0.5 * real(d_block_length);
    const double offset = -angle_cycles(d_sums[best]) - middle / d_nominal_period;
    d_boundary = middle + wrap_cycles(offset) * d_nominal_period;
}

double SymbolClock::boundary_near(double position) const
{
    return d_boundary + std::round((position - d_boundary) / period()) * period();
}

} // namespace gr::farlock::core
