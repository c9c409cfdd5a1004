// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/fft.h"

#include <vector>

namespace gr::farlock::core::gps {

/*!
 * Finds the part of one frame, under a Hann window, that stands far above the spectrum around it.
 * It remembers nothing, so a tone may sweep, hop, start or stop.
 *
 * A frame lasts one to two code periods. That is too short to resolve a code's lines, so even a
 * satellite far above the noise shows no tone.
 */
class ToneFinder
{
public:
    explicit ToneFinder(double sample_rate_hz);

    Index frame_samples() const { return d_fft.size(); }
    //! Returns whether the frame, less the offset, has any tone.
    bool find(const Sample* frame, Sample dc_offset);
    //! After a find: the tones under the window. Windows that overlap by half add up to 1.
    const std::vector<Sample>& tones() const { return d_tones; }

private:
    void measure_floors();
    float floor_at(Index bin) const;
    bool mark_tones();
    void mark_skirt(Index peak, Index direction);

    Fft d_fft;
    std::vector<float> d_window;
    std::vector<float> d_powers;
    std::vector<float> d_floors; //!< the mean power of noise in each band of bins
    std::vector<bool> d_marked;
    std::vector<Sample> d_tones;
};

} // namespace gr::farlock::core::gps
