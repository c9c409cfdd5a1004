// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/chirp.h"

#include <vector>

namespace gr::farlock::core {

/*!
 * Subtracts tones of known frequencies. The complex amplitude of each is a straight line in time,
 * fitted by least squares to the last two seconds. That makes a notch of about 1 Hz, and leaves
 * under -40 dB of a tone that is 0.02 Hz off.
 */
class ToneRemover
{
public:
    ToneRemover(double sample_rate_hz, Index cell_samples, const std::vector<double>& tones_hz);

    bool is_idle() const { return d_tones.empty(); }
    //! In place, on whole cells. Each call must go on where the last one ended.
    void apply(Sample* samples, Index first, Index count);

private:
    struct Tone {
        Chirp oscillator;
        Complex amplitude = 0.0;
        Complex step = 0.0; //!< of the amplitude, from one cell to the next
        double cells = 0.0; //!< that the fit rests on
    };

    void subtract_at_0_hz(Tone& tone, Sample* samples, Index count) const;

    Index d_cell_samples;
    double d_most_cells;
    std::vector<Tone> d_tones;
};

} // namespace gr::farlock::core
