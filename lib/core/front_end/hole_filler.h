// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/fft.h"

#include <optional>

namespace gr::farlock::core {

/*!
 * Carries the strong lines of a signal across the holes that a limiter has cut into it. Holes that
 * come at a steady rate would otherwise give each line a comb of sidebands.
 *
 * This is Papoulis and Gerchberg's method with a falling threshold: keep the highest bins of the
 * spectrum, let their samples stand in the holes, and repeat until the threshold meets the noise.
 */
class HoleFiller
{
public:
    explicit HoleFiller(Index frame_samples) : d_frame_samples(frame_samples) {}

    /*!
     * Fills one frame. It also reads half a frame on each side of `samples` and of `kept`, which
     * has the share of each sample that the limiter has left.
     */
    void fill(Sample* samples, const float* kept);

private:
    struct Transforms {
        explicit Transforms(Index frame_samples);

        Fft forward;
        Fft backward;
        std::vector<float> window;
    };

    Index d_frame_samples;
    std::optional<Transforms> d_transforms; //!< made at the first hole
    std::vector<float> d_powers;
};

} // namespace gr::farlock::core
