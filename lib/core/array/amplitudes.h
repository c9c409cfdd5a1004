// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/array/comparison.h"

namespace gr::farlock::core::array {

/*!
 * The amplitude of the sum of the others, as each antenna sees it. A circular correlation loses the
 * share of a segment by which two antennas are apart.
 */
std::vector<double> others_amplitudes(const Alignment& alignment, Index bins);

//! Follows each antenna's signal amplitude, of which correlations show only products.
class Amplitudes
{
public:
    explicit Amplitudes(Index antennas) : d_histories(antennas) {}

    void forget(Index i) { d_histories[i] = {}; }
    //! Sets the amplitude of antenna `i`, or 0 if it shows no signal.
    void weigh(Antenna& antenna, Index i, const Reading& reading, double others);
    //! Corrects the ratio of a ruling antenna to the others. `used` made the readings.
    void balance(Alignment& alignment, const Alignment& used, const std::vector<Reading>& readings);
    //! Sets the ratio of the amplitudes, if just two antennas see the signal.
    void split_pair(Alignment& alignment,
                    const CrossSpectra& spectra,
                    const Spectrum& shape,
                    const Band& band);

private:
    struct History {
        RunningMean power;
        RunningMean power_variance; //!< of one reading
    };

    void shift_from(Alignment& alignment, Index ruler, double factor);

    std::vector<History> d_histories;
    RunningMean d_pair_ratio; //!< the log of the ratio of two lone antennas' powers
};

} // namespace gr::farlock::core::array
