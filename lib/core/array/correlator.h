// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/array/sumple.h"

#include <deque>
#include <gnuradio/farlock/array_settings.h>

namespace gr::farlock::core::array {

/*!
 * Cuts the streams into segments, searches in dwells of doubling length, and then keeps the array
 * aligned. The solutions cover the dwell too, and depend on the samples alone.
 */
class Correlator
{
public:
    Correlator(const array_settings& array, const correlator_settings& settings);

    //! Takes `count` samples of each antenna.
    void add(const Sample* const* antennas, Index count);
    //! While `skipping`, dwells are given up unsearched. Returns whether a search began to skip.
    bool skip_search(bool skipping)
    {
        return !std::exchange(d_skipping, skipping) && skipping && !d_sumple;
    }
    //! No more samples will come.
    void finish();

    std::deque<Solution> solutions;

private:
    struct Outcome {
        std::optional<Find> find;
        bool with_dc = false;
        bool dc_only = false; //!< the antennas share nothing like it away from 0 Hz
    };

    void add_segment(const std::vector<const Sample*>& antennas);
    void search(bool last_chance);
    Outcome search_dwell(bool last_chance) const;
    void start_tracking(const Find& find, bool with_dc);
    void give_up();
    void search_anew();
    void track_to_the_end();
    void release(Index segments);
    void track(bool to_the_end);
    void close_interval();
    void plan_interval();
    Solution blank(double middle_sample, Index segments) const;

    double d_sample_rate_hz;
    Index d_antennas;
    double d_reach;
    Index d_bins;
    bool d_keep_dc;
    Index d_most_segments;
    Index d_fixed_segments;
    Index d_fewest_segments;
    Fft d_fft;

    Eigen::ArrayXXcf d_partial; //!< samples that do not fill a segment yet
    Index d_partial_count = 0;
    Index d_segments_made = 0;
    std::vector<Segment> d_waiting;
    std::vector<Segment> d_spare;
    Index d_first_dwell_segments;
    Index d_dwell_segments;
    bool d_dc_only = false;
    Index d_attempts = 0;
    bool d_skipping = false;

    std::optional<Sumple> d_sumple;
    CrossSpectra d_spectra;
    Index d_interval_segments = 0;
    Index d_stride = 1;          //!< of a strong signal, only one segment in so many is correlated
    Index d_passed_segments = 0; //!< of this interval, whether correlated or not
    double d_sample_sum = 0.0;   //!< of the correlated ones
    Index d_misses = 0;
    std::optional<Solution> d_last_locked;
};

} // namespace gr::farlock::core::array
