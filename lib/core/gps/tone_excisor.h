// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/buffers.h"
#include "core/gps/tone_finder.h"

namespace gr::farlock::core::gps {

/*!
 * Takes tones out of a stream, sample for sample. What ToneFinder finds in half-overlapping frames
 * is subtracted, so samples with no tone near them leave exactly as they came.
 *
 * It works in blocks of 8 to 16 ms, counted from the first sample. The frame on each border is
 * always examined, and those between only if a border has a tone or the block's power is uneven.
 * The DC offset that the stream starts with is no tone, and stays in.
 */
class ToneExcisor
{
public:
    explicit ToneExcisor(double sample_rate_hz);

    //! Takes input, unless clean samples wait or until they do.
    void fill(Buffers& buffers);
    //! No more input will come, so fill() makes do with a part of a block.
    void finish() { d_finishing = true; }
    //! Whether the input has ended and all of it has been taken from here.
    bool has_ended() const { return d_finishing && d_held == 0 && count() == 0; }

    //! The clean samples that wait.
    const Sample* samples() const { return (d_clean.empty() ? d_raw : d_clean).data() + d_next; }
    Index count() const { return d_end - d_next; }
    void take(Index count) { d_next += count; }

private:
    void start();
    void clean_block();
    bool find_in(Index frame);
    void subtract_from(Index frame, const std::vector<Sample>& tones);
    bool has_uneven_power() const;
    void keep_silence();

    ToneFinder d_finder;
    Index d_hop; //!< half a frame
    //! A block, with a hop before and after it. Frame k starts at hop k.
    std::vector<Sample> d_raw;
    std::vector<Sample> d_clean; //!< laid out alike; empty if nothing was taken out
    Index d_held = 0;            //!< input samples, from the block's start on
    Index d_next = 0;
    Index d_end = 0;
    std::vector<Sample> d_border_tones; //!< of frame 0; empty if it has none
    Sample d_dc_offset = 0.0F;
    bool d_has_started = false;
    bool d_finishing = false;
};

} // namespace gr::farlock::core::gps
