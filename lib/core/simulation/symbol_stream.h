// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/simulation/random.h"

#include <deque>
#include <gnuradio/farlock/source_settings.h>

namespace gr::farlock::core {

//! Symbols, random or in a pattern, and the waveform of unit power that a modulation makes of them.
class SymbolStream
{
public:
    //! Throws std::invalid_argument for settings that do not suit the modulation.
    SymbolStream(const source_settings& source, Random draws);

    //! The sample at which the present symbol ends.
    double end_sample() const { return d_end_sample; }
    void advance();

    //! Whether the waveform is the same throughout a symbol.
    bool is_flat() const;
    //! At a sample of the present symbol.
    Complex waveform(Index sample) const;

private:
    enum class Kind : std::uint8_t { carrier, bpsk, pm, cw, qpsk, oqpsk, gmsk, fsk };
    enum class Subcarrier : std::uint8_t { sine, square, biphase, nrz };

    void make_pulse();
    double draw_bit(double time_s);
    double draw_key();
    Complex draw(Index ahead);
    //! Symbols from the present one, which is 0.
    Complex symbol(Index after = 0) const { return d_symbols[length(d_symbols) / 2 + after]; }
    double pulse_at(double t) const;
    // `t` is in symbols from the middle of the present one.
    Complex shaped(double t) const;
    double frequency_keyed_cycles(double t) const;
    double subcarrier(Index sample, double t) const;

    source_settings d_source;
    Kind d_kind;
    Subcarrier d_subcarrier;
    Random d_draws;
    double d_period;
    double d_end_sample;
    double d_index = 0.5;        //!< of frequency keying
    double d_past_cycles = 0.0;  //!< that the symbols before the present one turn in the end
    std::vector<double> d_pulse; //!< from its middle on
    std::size_t d_drawn = 0;
    double d_preamble_bit = 1.0;
    std::deque<double> d_keys;     //!< the rest of a letter, and the gap after it
    std::deque<Complex> d_symbols; //!< the present one, and each side those whose pulses reach it
};

} // namespace gr::farlock::core
