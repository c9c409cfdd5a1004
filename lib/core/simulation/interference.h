// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/simulation/random.h"

#include <gnuradio/farlock/source_settings.h>

namespace gr::farlock::core {

//! What a station adds to a signal in noise: spurs, impulses and steps of gain.
class Interference
{
public:
    Interference(const source_settings& source, double noise_power, Random draws);

    //! To samples from number `first` on, which must follow the last call's.
    void apply(Sample* samples, Index first, Index count);

private:
    void add_spurs(Sample* samples, Index first, Index count);
    void add_impulses(Sample* samples, Index first, Index count);
    void apply_gains(Sample* samples, Index first, Index count) const;

    source_settings d_source;
    double d_impulse_power;
    Random d_draws;
    double d_impulse_offset;
    std::vector<Sample> d_tone;
};

} // namespace gr::farlock::core
