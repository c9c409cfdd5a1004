// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/array/solution.h"

#include <gnuradio/farlock/array_settings.h>
#include <optional>

namespace gr::farlock::core::array {

/*!
 * kong2014's eq. 13, and eq. 14 when least squares came before. Its matrices are diagonal, so
 * each antenna has a scalar filter: phase differences carry the delay forward, and the measured
 * delay corrects it.
 *
 * A slip or a drifting oscillator moves the phase but not the delay. It shows as innovations of one
 * sign, and the filter then widens until it has caught up.
 */
class ComplementaryFilter
{
public:
    explicit ComplementaryFilter(const delay_filter_settings& settings);

    Index antennas() const { return length(d_states); }
    void apply(Solution& solution);

private:
    struct State {
        antenna_solution last;
        double mean_innovation = 0.0; //!< in standard deviations
    };

    //! The variance that an innovation adds, if it shows that the filter has gone wrong.
    static double
    widening_s2(State& state, double innovation_s, double variance_s2, double measured_s2);
    void update(State& state, antenna_solution& antenna, const array_header& now) const;

    double d_carrier_hz;
    std::vector<std::optional<State>> d_states;
    array_header d_last;
};

} // namespace gr::farlock::core::array
