// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/array/cross_spectra.h"

namespace gr::farlock::core::array {

/*!
 * The front of a polyphase filter bank. A plain FFT leaks a strong signal into every bin, where the
 * antennas then share it. Behind this, it reaches only the two bins on each side.
 */
class FilterBank
{
public:
    //! A segment is made of this many blocks, each as long as the FFT.
    static constexpr Index blocks = 4;

    FilterBank(Index bins, Index antennas);

    //! Takes a block of each antenna. Returns whether it has had enough of them for a segment.
    bool add(const std::vector<const Sample*>& antennas);
    //! Writes the FFT's input, scaled so that white noise has its own power in each bin.
    void fold(Index antenna, Sample* out) const;

private:
    Eigen::ArrayXXf d_taps;    //!< a column a block
    Eigen::ArrayXXcf d_blocks; //!< a ring for each antenna
    Index d_added = 0;
};

} // namespace gr::farlock::core::array
