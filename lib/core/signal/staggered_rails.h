// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/signal/pulse.h"

namespace gr::farlock::core {

/*!
 * The filters for OQPSK and GMSK, whose bits lie on the I and Q rails by turns.
 *
 * Turned back a quarter cycle a bit, the matched filter gives each bit as its real part. Its
 * imaginary part holds the bit's neighbours, so its spectrum is that of the bits times some H(v).
 * A further filter H(-v) makes the spectrum G = H(v) H(-v), which is even. What comes out is real,
 * as BPSK is, and its square shows the carrier's phase without any noise from the data. G lies at
 * the two edges of the band, and this is the edge filter.
 */
class StaggeredRails
{
public:
    //! For one of offset_pulses().
    static const StaggeredRails& of(const Pulse& pulse);
    explicit StaggeredRails(const Pulse& pulse);

    //! Bit `number` has its middle at `middle`, and even bits lie on I. `period` is two bits.
    Complex
    bit(const std::vector<Complex>& values, double middle, double period, Index number) const
    {
        return turn_back(number) * d_matched.apply(values, middle, period);
    }
    Complex
    edges(const std::vector<Complex>& values, double middle, double period, Index number) const
    {
        return turn_back(number) * d_edges.apply(values, middle, period);
    }

    //! In periods, from the middle of a bit.
    double reach() const { return d_edges.reach(); }
    //! The share of a bit that shows in the real part of the next but one.
    double echo() const { return -d_correlation[2]; }

    // With a signal of power S, and noise N = N0 times the bit rate:
    double bit_power = 0.0;  //!< bit() has the power S E[H^2], and N
    double edge_power = 0.0; //!< edges() has the power S E[G^2],
    double edge_noise = 0.0; //!< and N E[G]
    double edge_cube = 0.0;  //!< the imaginary part of its square varies by E[G^3] (2 S N + N^2)

    //! The share of BPSK's knowledge of the phase that the edges give.
    double efficiency() const { return square(edge_power) / edge_cube; }

private:
    //! It also makes up for each rail's having half the power.
    static Complex turn_back(Index number);

    const Pulse& d_matched;
    std::vector<double> d_correlation; //!< of the pulse, bit by bit
    Pulse d_edges;
};

//! GMSK's bit between two of the rails': whether the phase rose. Its size is the lesser of theirs.
inline double frequency_bit(double earlier, double later)
{
    return std::copysign(std::min(std::abs(earlier), std::abs(later)), earlier * later);
}

} // namespace gr::farlock::core
