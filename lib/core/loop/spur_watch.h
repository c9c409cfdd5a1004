// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/fft.h"
#include "core/dsp/history.h"
#include "core/signal/fix.h"

namespace gr::farlock::core {

/*!
 * Finds spurs near a tracked carrier, in spectra of the slices turned to a fixed frequency. A spur
 * is a line without an equal on the other side of the carrier, which every line of the signal has.
 */
class SpurWatch
{
public:
    SpurWatch(const SignalModel& signal, double slice_s, double block_s);

    //! The length of block that shows a spur 8 dB below a signal of this level.
    static double block_s_for(double cn0_hz);
    double block_s() const { return real(d_fft.size() * d_group) * d_slice_s; }

    //! `oscillator` is at the middle of the first slice. Appends what each finished block shows.
    void add(const Complex* slices,
             Index count,
             const Motion& oscillator,
             bool is_sure,
             std::vector<double>& spurs_hz);

    //! The carrier's frequency and rate, if the last block showed it still on a path that the loop
    //! has left.
    const std::optional<Motion>& abandoned() const { return d_abandoned; }

private:
    //! What is known of the block in progress.
    struct Block {
        double rate_hz_per_s = 0.0; //!< of the oscillator at the start
        double reference_hz = 0.0;
        double lowest_hz = 0.0; //!< of the oscillator
        double highest_hz = 0.0;
        Index slices = 0;
        Index sure_slices = 0;
    };

    bool is_lone(Index bin) const;
    bool is_on_old_path(double frequency_hz);
    bool was_visited(double frequency_hz) const;
    void find_spurs(std::vector<double>& spurs_hz);

    double d_slice_s;
    double d_own_lines_hz;
    double d_uneven_band_hz;
    Index d_group; //!< slices in one value of the transform
    Fft d_fft;
    std::vector<float> d_window;
    std::vector<float> d_power; //!< with the reference in the middle
    Block d_block;
    std::deque<Block> d_past; //!< the latest blocks, and this one
    Complex d_sum = 0.0;
    std::optional<Motion> d_abandoned;
};

//! The spurs beside a measured fix, from the held samples of its dwell.
std::vector<double> spurs_beside(const SignalModel& signal, const Fix& fix, History& history);

} // namespace gr::farlock::core
