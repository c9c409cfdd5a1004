// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/chirp.h"

#include <vector>

namespace gr::farlock::core {

//! Evenly spaced complex values. Times count from the middle of the dwell.
struct Series {
    std::vector<Complex> values;
    double first_time_s = 0.0;
    double step_s = 1.0;

    double time_s(Index k) const { return first_time_s + real(k) * step_s; }
    double duration_s() const { return real(length(values)) * step_s; }
    //! Where value k covers [k, k + 1).
    double position(double time_s) const { return (time_s - first_time_s) / step_s + 0.5; }
    Complex mean() const;
    double mean_power() const;
    Series from(Index first) const;
    Series part(Index first, Index count) const
    {
        return { { values.begin() + first, values.begin() + first + count },
                 time_s(first),
                 step_s };
    }
    //! With `change` applied to each value.
    template <class Change>
    Series changed(Change change) const
    {
        Series result = *this;
        std::transform(values.begin(), values.end(), result.values.begin(), change);
        return result;
    }
    Series without(const Motion& motion) const;
    //! Means of groups of values, at `rate_hz` or a little more.
    Series decimated(double rate_hz) const;
};

} // namespace gr::farlock::core
