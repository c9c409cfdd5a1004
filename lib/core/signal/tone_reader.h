// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"

#include <array>
#include <vector>

namespace gr::farlock::core {

/*!
 * Reads FSK symbol by symbol, without knowing the carrier's phase.
 *
 * Close tones are decided over five symbols, whose phases follow from one another. The phase that
 * the decisions leave over is followed by a short loop, and its steps are the error of frequency.
 * Tones far apart are decided symbol by symbol, and the error is the turn within each.
 */
class ToneReader
{
public:
    //! It reads this many symbols past the one that it gives.
    static constexpr Index symbols_ahead = 2;
    //! Beyond this index, an error of a fiftieth of a symbol in the clock spoils the phases.
    static constexpr double widest_coherent_index = 2.5;

    struct Symbol {
        double soft = 0.0;  //!< positive for the upper tone
        double power = 0.0; //!< in the two dimensions that the tones span
        Complex aligned;    //!< the chosen tone, against the phase that was expected of it
        double sign = 0.0;  //!< of the tone that was decided; 0 for a rest midway
        double nats = 0.0;  //!< for FSK here, against noise of any power
        double error_hz = 0.0;
        double lean = 0.0; //!< the error that a hertz more of deviation would have made
    };

    //! `step_s` is that of the values.
    ToneReader(double step_s, double deviation_hz) : deviation_hz(deviation_hz), d_step_s(step_s) {}

    //! The symbol that starts at `from`, which must be the next after the last one read.
    Symbol read(const std::vector<Complex>& values, double from, double width);

    double deviation_hz;

private:
    enum Tone : std::uint8_t { lower, upper, middle };
    //! Means over the halves of a symbol, each with the phase that its tone has midway.
    struct Sums {
        std::array<Complex, 3> early;
        std::array<Complex, 3> late;
        double power = 0.0;

        Complex whole(int tone) const { return 0.5 * (early[tone] + late[tone]); }
    };

    Sums correlate(const std::vector<Complex>& values, double from, double width) const;
    void read_far_tones(double symbol_s, Symbol& symbol) const;
    void read_close_tones(double symbol_s, Symbol& symbol);

    double d_step_s;
    bool d_has_begun = false;
    std::array<Sums, 2 * symbols_ahead + 1> d_window{};
    Complex d_expected = 0.0; //!< at the end of the last symbol
    double d_last_sign = 0.0;
    Index d_run = 0;
    double d_lean = 0.0;
    double d_resting_lead = 0.0;
};

} // namespace gr::farlock::core
