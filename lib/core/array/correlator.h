// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/array/filter_bank.h"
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
    //! What a find has to do with 0 Hz, if the band leaves that out.
    enum class Dc : std::uint8_t { unused, owned, alone };
    struct Outcome {
        std::optional<Find> find;
        Dc dc = Dc::unused;
    };

    void add_segment(const std::vector<const Sample*>& antennas);
    void search(bool last_chance);
    Outcome search_dwell(bool last_chance) const;
    std::optional<Find> search_beside_neighbour(const std::optional<Find>& plain) const;
    Bounds bounds_with_dc() const;
    void start_tracking(const Find& find);
    void give_up();
    void search_anew();
    void track_to_the_end();
    void release(Index segments);
    void track(bool to_the_end);
    bool needs_whole_intervals() const { return d_nulls || d_bounds.max_drift > 0.0; }
    void prepare_interval(Index segments);
    void close_interval();
    bool has_lost_signal() const;
    void plan_interval();
    Solution blank(double middle_sample, Index segments) const;

    double d_sample_rate_hz;
    Index d_antennas;
    bool d_nulls;
    Bounds d_bounds;
    Index d_bins;
    Index d_most_segments;
    Index d_fixed_segments;
    Index d_fewest_segments;
    Index d_shortest_segments; //!< that an interval can have
    Fft d_fft;
    std::optional<FilterBank> d_bank;

    Eigen::ArrayXXcf d_partial; //!< samples that do not fill a segment yet
    Index d_partial_count = 0;
    Index d_segments_made = 0;
    std::vector<Segment> d_waiting;
    std::vector<Segment> d_spare;
    Index d_first_dwell_segments;
    Index d_dwell_segments;
    Dc d_dc = Dc::unused;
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
    double d_found_power = 0.0;
    double d_proven_until = 0.0;     //!< the sample up to which a find may keep 0 Hz
    double d_greatest_power = 0.0;   //!< that the signal has had in lock
    bool d_knows_interferer = false; //!< there was one at the last lock
};

} // namespace gr::farlock::core::array
