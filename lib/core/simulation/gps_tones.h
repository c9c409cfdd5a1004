// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/chirp.h"

#include <gnuradio/farlock/gps_settings.h>

namespace gr::farlock::core {

//! The tones that the GPS simulator adds.
class GpsTones
{
public:
    explicit GpsTones(const gps_source_settings& source);

    //! Of all together, over the whole noise power.
    double power() const;
    //! To samples from number `first` on. A real stream is to keep their real part.
    void add(Sample* samples, Index first, Index count, double noise_power);

private:
    struct Tone {
        Motion motion;
        double power;
        double start_s;
        double stop_s;
    };

    double d_sample_rate_hz;
    bool d_is_real;
    std::vector<Tone> d_tones;
    std::vector<Sample> d_one;
};

} // namespace gr::farlock::core
