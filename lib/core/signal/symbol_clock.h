// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"
#include <vector>

namespace gr::farlock::core {

/*!
 * Feed-forward symbol timing that needs no carrier phase.
 *
 * The energy out of the matched filter has a line at the symbol rate (Oerder and Meyr). That line
 * is summed under each possible clock error and the strongest sum is used: there is no loop to
 * hang or to lock falsely. Positions count the values added, from 0.
 */
class SymbolClock
{
public:
    static constexpr double memory_symbols = 1024.0;
    //! The share by which the real symbol rate may differ from the nominal one.
    static constexpr double tolerance = 0.005;

    explicit SymbolClock(double nominal_period);

    //! Starts from what was measured over `symbols` symbols at a symbol SNR of `snr`.
    void prime(double boundary, double period, double symbols, double snr);
    void add(Complex value);

    double period() const { return d_nominal_period / (1.0 - d_drift); }
    double boundary_near(double position) const;

private:
    void close_block();

    double d_nominal_period;
    std::vector<Complex> d_window;
    Index d_block_length;
    Index d_count = 0;
    Index d_slot = 0;
    Complex d_matched = 0.0;
    Complex d_rotor;
    Complex d_rotor_step;
    Complex d_line = 0.0;
    Complex d_rotor_sum = 0.0;
    double d_energy = 0.0;
    RunningMean d_mean_energy;

    std::vector<Complex> d_sums;
    std::vector<Complex> d_turns;
    double d_drift = 0.0; //!< nominal symbols a symbol by which the boundaries move later
    double d_boundary = 0.0;
};

} // namespace gr::farlock::core
