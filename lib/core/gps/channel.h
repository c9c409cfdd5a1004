// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/gps/satellite_loop.h"

#include <memory>

namespace gr::farlock::core::gps {

/*!
 * One PRN over time: it waits for a sighting, follows it, and after a loss searches near the last
 * Doppler shift for a while. Every decision falls on a sample number.
 */
class Channel
{
public:
    Channel(const gps_settings& signal,
            int prn,
            const output_settings& output,
            std::unique_ptr<CarrierFilter> filter);

    //! Takes all the input.
    void process(Buffers& buffers);
    //! Applies at the next input sample, unless the satellite is held already.
    void hand_over(Sighting sighting);
    //! No more input will come.
    void finish();

    //! The next `count` input samples, from number `first`, are zeros in place of dropped ones.
    void note_gap(Index first, Index count);
    //! Puts off the search after a loss. Returns whether one was due.
    bool skip_search(Index count);

    TrackLog& log() { return d_log; }
    std::deque<track_record> records;
    Data data;

private:
    bool track(Buffers& buffers);
    bool wait(Buffers& buffers);
    void start(const Sighting& sighting);
    bool agrees_with(const Sighting& sighting);
    void lose();
    void search_near();
    void note_code_phases(double until_sample);
    void release_records();

    gps_settings d_signal;
    int d_prn;
    output_settings d_output;
    std::unique_ptr<CarrierFilter> d_filter;
    TrackLog d_log;
    History d_history;
    std::optional<SatelliteLoop> d_loop;
    std::optional<Chirp> d_last_sure;
    std::optional<Index> d_next_search;
    std::deque<double> d_code_phases; //!< of the records that have not gone out
    Index d_next_row = 0;
};

} // namespace gr::farlock::core::gps
