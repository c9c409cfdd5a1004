// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"

#include <deque>

namespace gr::farlock::core {

//! Keeps the means of short cells of samples, and finds the DC offset of any run of them.
class DcMeter
{
public:
    //! The cells count from 0. One of weight 0 says nothing.
    void add(Complex mean, double weight);
    void forget_before(Index cell);

    //! The mean of the cells that are held from `first` to `end`, if it stands clear of their
    //! scatter, and else 0.
    Complex offset(Index first, Index end) const;

private:
    struct Total {
        Complex sum = 0.0;
        double weight = 0.0;
    };

    std::deque<Total> d_totals{ Total{} }; //!< of all cells before each
    Index d_first = 0;
};

} // namespace gr::farlock::core
