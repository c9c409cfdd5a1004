// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/simulation/symbol_stream.h"

#include "core/dsp/check.h"
#include "core/signal/pulse.h"

namespace gr::farlock::core {
namespace {

//! At the least roll-off, a pulse has a thousandth of its energy beyond this many symbols.
constexpr Index pulse_reach = 8;
constexpr double least_roll_off = 0.1;
//! At the least BT, a bit has made all but 1e-5 of its turn this many bits from its middle.
constexpr Index ramp_reach = 3;
constexpr double least_bt = 0.2;
//! Straight lines between so many points a symbol are right to -70 dB.
constexpr Index pulse_steps = 64;
//! The carrier vanishes at 2.405 rad under a sine, and at pi / 2 otherwise. C/N0 would then lose
//! its meaning.
constexpr double most_sine_index_rad = 2.2;
constexpr double most_square_index_rad = 1.5;
//! The word PARIS has 50 units, so a unit lasts 1.2 s at one word a minute.
constexpr double unit_s_at_one_word = 1.2;
constexpr double letters_a_word = 5.0;

double symbol_rate_of(const source_settings& source)
{
    return source.modulation == "cw"
               ? in_range("words_per_minute", source.words_per_minute, 1.0, 200.0) /
                     unit_s_at_one_word
               : source.symbol_rate_bd;
}

} // namespace

SymbolStream::SymbolStream(const source_settings& source, Random draws)
    : d_source(source),
      d_kind(static_cast<Kind>(
          one_of("modulation",
                 source.modulation,
                 { "carrier", "bpsk", "pm", "cw", "qpsk", "oqpsk", "gmsk", "fsk" }))),
      d_subcarrier(static_cast<Subcarrier>(one_of(
          "subcarrier_shape", source.subcarrier_shape, { "sine", "square", "biphase", "nrz" }))),
      d_draws(draws),
      d_period(std::max(source.sample_rate_hz / symbol_rate_of(source), 1.0)),
      d_end_sample(-d_draws.uniform() * source.sample_rate_hz / symbol_rate_of(source)),
      d_symbols{ 1.0 }
{
    if (std::any_of(source.pattern.begin(), source.pattern.end(), [](double sign) {
            return std::abs(sign) != 1.0;
        })) {
        throw std::invalid_argument("each entry of pattern must be one of 1, -1");
    }
    in_range("preamble_s", source.preamble_s, 0.0, 1e9);
    const double edge_hz = 0.5 * source.sample_rate_hz;
    if (d_kind == Kind::pm) {
        if (d_subcarrier == Subcarrier::sine || d_subcarrier == Subcarrier::square) {
            in_range("subcarrier_hz", source.subcarrier_hz, 1e-3, edge_hz);
        }
        in_range("modulation_index_rad",
                 source.modulation_index_rad,
                 0.0,
                 d_subcarrier == Subcarrier::sine ? most_sine_index_rad : most_square_index_rad);
    } else if (d_kind == Kind::fsk) {
        const double deviation_hz =
            zero_or_in_range("deviation_hz", source.deviation_hz, 1e-3, edge_hz);
        d_index = deviation_hz > 0.0 ? 2.0 * deviation_hz / source.symbol_rate_bd : 1.0;
    }
    make_pulse();
    if (!d_pulse.empty() || d_kind == Kind::oqpsk) {
        d_symbols.clear();
        while (length(d_symbols) <= 2 * pulse_reach) {
            d_symbols.push_back(draw(length(d_symbols) - pulse_reach));
        }
    }
}

void SymbolStream::make_pulse()
{
    const bool is_frequency_keyed = d_kind == Kind::gmsk || d_kind == Kind::fsk;
    const double roll_off = zero_or_in_range("roll_off", d_source.roll_off, least_roll_off, 1.0);
    const double bt = zero_or_in_range("gaussian_bt", d_source.gaussian_bt, least_bt, 100.0);
    for (Index step = 0;
         (is_frequency_keyed || roll_off > 0.0) && step <= (pulse_reach + 2) * pulse_steps;
         ++step) {
        const double t = real(step) / pulse_steps;
        d_pulse.push_back(is_frequency_keyed ? gaussian_ramp(t, bt)
                                             : root_raised_cosine(t, roll_off));
    }
}

double SymbolStream::draw_bit(double time_s)
{
    const auto is_in_preamble = [&](double start_s) {
        return d_source.preamble_s > 0.0 && time_s >= start_s &&
               time_s < start_s + d_source.preamble_s;
    };
    const auto& bursts = d_source.bursts;
    if (bursts.empty() ? is_in_preamble(0.0)
                       : std::any_of(bursts.begin(), bursts.end(), [&](const auto& burst) {
                             return is_in_preamble(burst[0]);
                         })) {
        return d_preamble_bit;
    }
    const auto& pattern = d_source.pattern;
    return pattern.empty() ? d_draws.sign() : pattern[d_drawn++ % pattern.size()];
}

//! Letters of one to four dots and dashes, with Morse's gaps of 1, 3 and 7 units.
double SymbolStream::draw_key()
{
    if (d_keys.empty()) {
        for (Index elements = 1 + floor_index(4.0 * d_draws.uniform()); elements > 0; --elements) {
            d_keys.insert(d_keys.end(), d_draws.sign() > 0.0 ? 3 : 1, 1.0);
            d_keys.push_back(0.0);
        }
        d_keys.insert(d_keys.end(), d_draws.uniform() * letters_a_word < 1.0 ? 6 : 2, 0.0);
    }
    const double key = d_keys.front();
    d_keys.pop_front();
    return key;
}

//! The symbol that comes so many after the present one.
Complex SymbolStream::draw(Index ahead)
{
    if (d_kind == Kind::cw) {
        return draw_key();
    }

    const double time_s = (d_end_sample + (real(ahead) - 0.5) * d_period) / d_source.sample_rate_hz;
    d_preamble_bit = -d_preamble_bit;
    const double first = draw_bit(time_s);
    const bool has_two = d_kind == Kind::qpsk || d_kind == Kind::oqpsk;
    return has_two ? std::sqrt(0.5) * Complex(first, draw_bit(time_s)) : first;
}

void SymbolStream::advance()
{
    d_past_cycles = wrap_cycles(d_past_cycles + 0.5 * d_index * symbol().real());
    d_end_sample += d_period;
    const bool is_single = d_symbols.size() == 1;
    d_symbols.pop_front();
    d_symbols.push_back(draw(is_single ? 0 : pulse_reach));
}

bool SymbolStream::is_flat() const
{
    return d_kind == Kind::carrier || d_kind == Kind::cw ||
           ((d_kind == Kind::bpsk || d_kind == Kind::qpsk) && d_pulse.empty());
}

double SymbolStream::pulse_at(double t) const
{
    const double place = std::abs(t) * pulse_steps;
    const auto step = static_cast<Index>(place);
    return d_pulse[step] + (place - real(step)) * (d_pulse[step + 1] - d_pulse[step]);
}

Complex SymbolStream::shaped(double t) const
{
    if (d_pulse.empty()) {
        return symbol(t < -0.5 ? -1 : 0);
    }
    Complex sum = 0.0;
    t += pulse_reach;
    for (const Complex& each : d_symbols) {
        sum += each * pulse_at(t--);
    }
    return sum;
}

double SymbolStream::frequency_keyed_cycles(double t) const
{
    double turns = 0.0;
    for (Index k = -ramp_reach; k <= ramp_reach; ++k) {
        const double since = t - real(k);
        const double ramp = since >= 0.0 ? pulse_at(since) : 1.0 - pulse_at(since);
        turns += symbol(k).real() * (k < 0 ? ramp - 1.0 : ramp);
    }
    return d_past_cycles + 0.5 * d_index * turns;
}

double SymbolStream::subcarrier(Index sample, double t) const
{
    if (d_subcarrier == Subcarrier::biphase || d_subcarrier == Subcarrier::nrz) {
        return d_subcarrier == Subcarrier::biphase && t >= 0.0 ? -1.0 : 1.0;
    }
    const double sine =
        phasor(d_source.subcarrier_hz * real(sample) / d_source.sample_rate_hz).imag();
    return d_subcarrier == Subcarrier::sine ? sine : std::copysign(1.0, sine);
}

Complex SymbolStream::waveform(Index sample) const
{
    const double t = (real(sample) - d_end_sample) / d_period + 0.5;
    switch (d_kind) {
    case Kind::carrier:
        return 1.0;
    case Kind::cw:
        return symbol();
    case Kind::pm:
        return std::polar(1.0,
                          d_source.modulation_index_rad * symbol().real() * subcarrier(sample, t));
    case Kind::oqpsk:
        return { shaped(t).real(), shaped(t - 0.5).imag() };
    case Kind::gmsk:
    case Kind::fsk:
        return phasor(frequency_keyed_cycles(t));
    default:
        return d_pulse.empty() ? symbol() : shaped(t);
    }
}

} // namespace gr::farlock::core
