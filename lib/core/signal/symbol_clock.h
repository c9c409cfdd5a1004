// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"

#include <numeric>
#include <vector>

namespace gr::farlock::core {

//! The sum of the last values, over about one period: a rectangular matched filter.
class SlidingSum
{
public:
    explicit SlidingSum(double period) : d_window(round_index(period)) {}

    Complex add(Complex value)
    {
        d_sum += value - std::exchange(d_window[d_slot], value);
        if (++d_slot == length(d_window)) {
            // Summed anew, so that the rounding of an impulse does not stay.
            d_slot = 0;
            d_sum = std::accumulate(d_window.begin(), d_window.end(), Complex());
        }
        return d_sum;
    }

private:
    std::vector<Complex> d_window;
    Index d_slot = 0;
    Complex d_sum = 0.0;
};

/*!
 * Feed-forward symbol timing that needs no carrier phase.
 *
 * The energy out of a SlidingSum has a line at the symbol rate (Oerder and Meyr). That line
 * is summed under each possible clock error and the strongest sum is used: there is no loop to
 * hang or to lock falsely. Positions count the values added, from 0.
 */
class SymbolClock
{
public:
    static constexpr double shortest_memory_symbols = 1024.0;
    static constexpr double longest_memory_symbols = 4096.0;
    //! The share by which the real symbol rate may differ from the nominal one.
    static constexpr double tolerance = 0.005;
    //! The Es/N0 from which log cosh is all but straight over a symbol's likely values.
    static constexpr double strong_snr = 4.0;

    explicit SymbolClock(double nominal_period, double memory_symbols = shortest_memory_symbols);

    //! Starts from what was measured over `symbols` symbols at a symbol SNR of `snr`.
    void prime(double boundary, double period, double symbols, double snr);
    //! `fit` is greatest when the sliding sum covers one symbol, and `energy` gives its scale.
    void add(double fit, double energy);
    /*!
     * The likelihood of real symbols is log cosh: their energy when weak, and their size when
     * strong. Only the size has a line if they repeat ++--, which shaped pulses make a sinusoid.
     */
    void add_sum(Complex sliding_sum, bool is_strong)
    {
        // A size and an energy differ in their unit, so no block or mean may hold both.
        if (is_strong != d_sums_sizes && d_count % d_block_length == 0) {
            d_sums_sizes = is_strong;
            d_mean_energy = {};
        }
        const double fit = d_sums_sizes ? magnitude(sliding_sum) : std::norm(sliding_sum);
        add(fit, fit);
    }

    double period() const { return d_nominal_period / (1.0 - d_drift); }
    double boundary_near(double position) const;

private:
    double drift_of(Index hypothesis) const;
    void close_block();

    double d_nominal_period;
    double d_memory_symbols;
    Index d_drifts_a_side;
    Index d_block_length;
    Index d_count = 0;
    Complex d_rotor;
    Complex d_rotor_step;
    Complex d_line = 0.0;
    Complex d_rotor_sum = 0.0;
    double d_fit = 0.0;
    double d_energy = 0.0;
    RunningMean d_mean_energy;
    bool d_sums_sizes = false;

    std::vector<Complex> d_sums;
    std::vector<Complex> d_turns;
    double d_drift = 0.0; //!< nominal symbols a symbol by which the boundaries move later
    double d_boundary = 0.0;
};

} // namespace gr::farlock::core
