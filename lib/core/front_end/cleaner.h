// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/history.h"
#include "core/dsp/leveller.h"
#include "core/front_end/dc_meter.h"
#include "core/front_end/hole_filler.h"
#include "core/front_end/least_floor.h"
#include "core/front_end/tone_remover.h"

namespace gr::farlock::core {

/*!
 * Makes the samples that every search sees:
 *
 *     y = g u (x - d + n) + (1 - u) p - s
 *
 * d is the DC offset, n the noise of the least floor, g undoes steps of gain, u cuts impulses down
 * and mutes near silence, p is what the strong lines would have been meanwhile, and s is the known
 * spurs. In steady white noise, y is x.
 *
 * It works in frames that count from its first sample, so y never depends on how x arrives.
 */
class Cleaner
{
public:
    Cleaner(double sample_rate_hz,
            bool keep_dc,
            Index first_sample,
            const Loudness& loudness,
            const std::vector<double>& spurs_hz);

    //! The history must reach this sample before those up to `end` can be cleaned.
    Index needed_end(Index end) const;
    //! It will read no earlier sample of the history.
    Index oldest_needed() const { return d_origin + d_frames_weighed * d_frame_samples; }
    //! Cleans up to `end` or a little further. Samples that the history lacks count as a gap.
    void advance(const History& history, Index end);
    Index end() const { return d_origin + d_frames_filled * d_frame_samples; }

    //! The cleaned samples from `first` to end(). Those of a frame before the first are zeros.
    const Sample* from(Index first) const { return &d_samples[first - d_first_held]; }
    //! Lets go of the samples before that one.
    void release(Index sample);
    //! The same for what it knows of their gain and offset.
    void forget_before(Index sample);

    //! The g that suits this sample. A step of gain is known only some time after it.
    double gain_at(Index sample) const;
    //! (sum p)^2 / (n sum p^2), over the powers p of the n cells of y there. A spectrum of noise
    //! has this share of its usual independent values: less than 1 across a gap or a burst.
    double evenness(Index first, Index count) const;
    const Loudness& loudness() const { return d_leveller.loudness(); }
    //! Of x, over those samples, or 0 if none shows.
    Complex dc_offset(Index first, Index count) const { return offset_in(d_raw_dc, first, count); }
    //! The same of y. An offset that wanders leaves some.
    Complex dc_left(Index first, Index count) const { return offset_in(d_left_dc, first, count); }

private:
    struct Gain {
        Index first;
        double gain;
    };

    struct Cell {
        double power;
        double weight;
        float kept; //!< u
    };

    Complex offset_in(const DcMeter& meter, Index first, Index count) const;
    void learn_start(const History& history);
    void follow_dc();
    void choose_scale(double power);
    void weigh_frame(const History& history);
    void fill_frame();

    double d_sample_rate_hz;
    bool d_keeps_dc;
    Index d_origin;
    Index d_cell_samples;
    Index d_frame_cells;
    Index d_frame_samples;
    Index d_first_frames; //!< from which the level and the offset are learnt beforehand

    Leveller d_leveller;
    LeastFloor d_floor;
    HoleFiller d_filler;
    ToneRemover d_spurs;
    std::vector<Sample> d_tail; //!< the last half frame with its spurs, which the filler reads
    DcMeter d_raw_dc;
    DcMeter d_left_dc;
    Sample d_dc = 0.0F;
    std::optional<double> d_scale; //!< a part of g, which keeps y's fourth powers within a float
    Gain d_dc_since{ 0, 1.0 };     //!< the cell from which the gain has been about the same
    Index d_empty_samples = 0;     //!< that have come in a row
    std::deque<Gain> d_gains;

    std::vector<Sample> d_samples;
    Index d_first_held;
    std::vector<Cell> d_cells;  //!< of the frame to be filled, and of the next
    std::deque<float> d_powers; //!< of the cells of y, up to end()
    Index d_frames_weighed = 0;
    Index d_frames_filled = 0;
};

} // namespace gr::farlock::core
