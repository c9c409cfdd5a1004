// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/chirp.h"

namespace gr::farlock::core {

//! Confines a search to the neighbourhood of a prediction.
struct Neighbourhood {
    Chirp prediction;
    double reach_hz = 0.0;
    double growth_hz_per_s = 0.0;
    double least_amplitude = 0.0; //!< keeps the far sidelobes of a strong signal out
    bool is_binding = true;       //!< a sideband may not lead to a carrier outside it

    //! At `sample`, for a search that began at `start`.
    std::pair<double, double> limits_hz(double sample, Index start) const
    {
        const double centre_hz = prediction.at(sample).motion.frequency_hz;
        const double grown_hz =
            reach_hz + growth_hz_per_s * (sample - real(start)) / prediction.sample_rate_hz;
        return { centre_hz - grown_hz, centre_hz + grown_hz };
    }
};

} // namespace gr::farlock::core
