// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/simulation/random.h"

#include <deque>
#include <gnuradio/farlock/source_settings.h>

namespace gr::farlock::core {

//! Symbols of either sign, random or in a pattern, and their waveform of unit power.
class SymbolStream
{
public:
    SymbolStream(const source_settings& source, Random draws);

    //! The sample at which the present symbol ends.
    double end_sample() const { return d_end_sample; }
    void advance();

    double symbol() const { return d_symbols[d_symbols.size() / 2]; }
    bool is_shaped() const { return !d_pulse.empty(); }
    //! With root-raised-cosine pulses, at a sample of the present symbol.
    double shaped(Index sample) const;

private:
    double draw();

    std::vector<double> d_pattern;
    Random d_draws;
    double d_period;
    double d_end_sample;
    std::vector<double> d_pulse; //!< from its middle on
    std::size_t d_drawn = 0;
    std::deque<double> d_symbols; //!< the present one, and each side those whose pulses reach it
};

} // namespace gr::farlock::core
