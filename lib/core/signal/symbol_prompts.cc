// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/signal/symbol_prompts.h"

#include "core/signal/rectangular_pulse.h"

namespace gr::farlock::core {
namespace {

//! Below this Es/N0, the line in the symbols' energy needs a longer memory to stand out.
constexpr double clear_clock_snr = 0.4;
//! Pulses are tried on every symbol at first, and then on one in so many.
constexpr Index eager_symbols = 4096;
constexpr Index later_stride = 16;
constexpr Index fewest_tried = 24;
constexpr double tried_memory = 4096.0;
//! A pulse that is no better leads by this many deviations in one of some hundred passes, and the
//! change then costs next to nothing.
constexpr double clear_lead_sigmas = 3.0;

double memory_for(const std::optional<Measurement>& measured, double clock_hz)
{
    return measured ? SymbolClock::shortest_memory_symbols *
                          square(clear_clock_snr * clock_hz / measured->cn0_hz)
                    : 0.0;
}

} // namespace

ClockedPrompts::ClockedPrompts(const Timing& timing,
                               double symbols_a_tick,
                               double slice_s,
                               const std::optional<Measurement>& measured)
    : d_slice_s(slice_s),
      d_ticks_a_prompt(timing.symbols_a_prompt / symbols_a_tick),
      d_clock(symbols_a_tick / (timing.symbol_rate_bd * slice_s),
              memory_for(measured, timing.symbol_rate_bd / symbols_a_tick)),
      d_prompts_hz(timing.boundaries_per_s),
      d_symbols_a_tick(symbols_a_tick)
{
    if (measured && measured->symbol_rate_bd > 0.0) {
        const double clock_hz = timing.symbol_rate_bd / symbols_a_tick;
        d_first_boundary = measured->symbol_delay_s / slice_s;
        d_clock.prime(d_first_boundary,
                      symbols_a_tick / (measured->symbol_rate_bd * slice_s),
                      std::max(measured->dwell_s, measured->clock_dwell_s) * clock_hz,
                      measured->cn0_hz / clock_hz);
    }
}

void ClockedPrompts::plan(double epoch_s, std::vector<double>& boundaries) const
{
    const Index prompts = std::max<Index>(round_index(epoch_s * d_prompts_hz), 1);
    for (Index k = 0; k < prompts; ++k) {
        boundaries.push_back(
            d_clock.boundary_near(boundaries.back() + d_ticks_a_prompt * d_clock.period()));
    }
}

void ClockedPrompts::describe(double position, Measurement& measured) const
{
    measured.symbol_rate_bd = d_symbols_a_tick / (d_clock.period() * d_slice_s);
    measured.symbol_delay_s =
        (d_clock.boundary_near(position + 0.5 * d_clock.period()) - position) * d_slice_s;
}

SymbolPrompts::SymbolPrompts(const Timing& timing,
                             double slice_s,
                             const std::optional<Measurement>& measured)
    : ClockedPrompts(timing, 1.0, slice_s, measured),
      d_is_real(timing.bit_rate_hz == timing.symbol_rate_bd),
      d_is_strong(d_is_real && measured &&
                  measured->cn0_hz > SymbolClock::strong_snr * timing.symbol_rate_bd),
      d_sliding(1.0 / (timing.symbol_rate_bd * slice_s)),
      d_pulse(linear_pulses().front()),
      d_gains(linear_pulses().size())
{
    for (const Pulse* pulse : linear_pulses()) {
        d_farthest_reach = std::max(d_farthest_reach, pulse->reach());
        d_pulse = measured && measured->seen.pulse == pulse ? pulse : d_pulse;
    }
}

void SymbolPrompts::observe(const Complex* slices, Index count, bool phase_locked)
{
    d_is_in_phase = d_is_real && phase_locked;
    for (Index k = 0; k < count; ++k) {
        d_clock.add_sum(d_sliding.add(d_is_in_phase ? slices[k].real() : slices[k]),
                        d_is_in_phase && d_is_strong);
    }
}

double SymbolPrompts::slices_before() const
{
    return (2.0 * d_farthest_reach + 1.0) * d_clock.period();
}

Prompt SymbolPrompts::cut(const std::vector<Complex>& slices,
                          double from,
                          double width,
                          std::vector<float>& soft_bits)
{
    Prompt prompt = rectangular_pulse::cut(slices, from, width);
    const double middle = from + 0.5 * width;
    const double period = d_clock.period();
    if (d_pulse->family() != Pulse::Family::rectangular) {
        const Complex matched = d_pulse->apply(slices, middle, period);
        for (Complex& quarter : prompt.quarters) {
            quarter += matched - prompt.value;
        }
        prompt.value = matched;
    }
    soft_bits.push_back(static_cast<float>(prompt.value.real()));
    if (!d_is_real) {
        soft_bits.push_back(static_cast<float>(prompt.value.imag()));
        const Complex between = d_pulse->apply(slices, middle - 0.5 * period, period);
        prompt.turn = prompt.value * std::conj(between) +
                      between * std::conj(std::exchange(d_last_value, prompt.value));
    }
    ++d_symbols;
    if (real(d_symbols) > 2.0 * d_farthest_reach &&
        (d_symbols < eager_symbols || d_symbols % later_stride == 0)) {
        try_pulses(slices, middle - d_farthest_reach * period, period);
    }
    return prompt;
}

void SymbolPrompts::try_pulses(const std::vector<Complex>& slices, double middle, double period)
{
    const auto energy = [&](const Pulse* pulse) {
        const Complex value = pulse->apply(slices, middle, period);
        // A shaped pulse passes the same noise wherever it lies.
        const bool is_stepped = pulse->family() == Pulse::Family::rectangular;
        return (d_is_in_phase ? square(value.real()) : std::norm(value)) /
               (is_stepped ? pulse->noise_gain(middle, period) : 1.0);
    };
    const double present = energy(d_pulse);
    const double kept = 1.0 - 1.0 / tried_memory;
    const Pulse* best = d_pulse;
    double best_sum = 0.0;
    ++d_tried;
    for (Index k = 0; k < length(d_gains); ++k) {
        const Pulse* pulse = linear_pulses()[k];
        const double more = pulse == d_pulse ? 0.0 : energy(pulse) - present;
        Gain& gain = d_gains[k];
        gain = { kept * gain.sum + more, square(kept) * gain.squares + square(more) };
        if (d_tried >= fewest_tried &&
            gain.sum > std::max(clear_lead_sigmas * std::sqrt(gain.squares), best_sum)) {
            best = pulse;
            best_sum = gain.sum;
        }
    }
    if (std::exchange(d_pulse, best) != best) {
        std::fill(d_gains.begin(), d_gains.end(), Gain{});
        d_tried = 0;
    }
}

void SymbolPrompts::describe(double position, Measurement& measured) const
{
    ClockedPrompts::describe(position, measured);
    measured.seen.pulse = d_pulse;
}

} // namespace gr::farlock::core
