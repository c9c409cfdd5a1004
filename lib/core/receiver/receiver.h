// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/loop/carrier_loop.h"
#include "core/loop/integrator.h"
#include "core/search/search.h"

namespace gr::farlock::core {

/*!
 * Searches, tracks, and searches again: first near the prediction, then everywhere.
 *
 * Samples are held back while it searches, so that the track covers the dwell. Every decision
 * falls on a sample number, so the output never depends on how the input is cut into buffers.
 */
class Receiver
{
public:
    //! Searches the span by itself.
    Receiver(const signal_settings& signal,
             const search_settings& search,
             const output_settings& output,
             std::unique_ptr<CarrierFilter> filter);
    //! Looks only near its start, its last lock and the hand-overs that it is given.
    Receiver(const signal_settings& signal,
             const start_settings& start,
             const output_settings& output,
             std::unique_ptr<CarrierFilter> filter);

    //! Goes on until the input is used up or the output is full.
    void process(Buffers& buffers);
    //! Applies at the next input sample.
    void hand_over(const Fix& fix);
    //! No more input will come: process() now empties what is held.
    void finish() { d_finishing = true; }

    //! The next `count` input samples, from number `first`, are zeros in place of dropped ones.
    void note_gap(Index first, Index count);
    //! Lets a search pass over the next `count` input samples. Returns whether it began to.
    bool skip_search(Index count);

    //! What a finished receiver knew of the carrier at its end. It is `measured` if it was locked.
    std::optional<Fix> leave() const;
    /*!
     * Goes on, before any input, from what another left `gap_s` ago, when the radio was tuned
     * `retune_hz` lower. If `confined`, a carrier outside the span is let go.
     */
    void resume(const Fix& legacy, double gap_s, double retune_hz, bool confined);

    const SignalModel& signal() const { return d_signal; }
    Index samples_taken() const { return d_history.end(); }
    //! Whether process() stopped for lack of output space.
    bool has_backlog() const { return d_backlog; }
    TrackLog& log() { return d_log; }

private:
    bool step(Buffers& buffers);
    bool track(Buffers& buffers);
    bool search(Buffers& buffers);
    bool coast(Buffers& buffers, Index until);
    bool fill(Buffers& buffers, Index until);
    template <class Mix>
    void emit(Buffers& buffers, Index count, Mix mix);
    bool must_stop() const { return d_finishing || d_guess.has_value(); }
    bool wind_up(Buffers& buffers);

    void follow_guess(Fix guess);
    void start_loop(const Fix& fix);
    void lose();
    void search_near(double least_amplitude, double reach_hz);
    void search_everywhere();

    SignalModel d_signal;
    std::unique_ptr<CarrierFilter> d_filter;
    Search d_search;
    TrackLog d_log;
    bool d_may_search_everywhere = false;
    bool d_pull_in = true;
    bool d_smooth;

    History d_history; //!< begins at the next sample to be put out
    std::vector<Sample> d_spill;
    Index d_spilled = 0; //!< of d_spill, already put out
    bool d_backlog = false;
    bool d_finishing = false;

    std::deque<std::pair<Index, Index>> d_gaps; //!< that a loop may yet meet
    Chirp d_coasting;
    bool d_has_tracked = false;
    std::optional<Index> d_near_until; //!< while set, every sample is kept for a wider search
    bool d_looked_last = false;
    bool d_told_dc = false;
    std::optional<Fix> d_guess; //!< from outside, not yet reached
    std::optional<Fix> d_found; //!< by the search, not yet reached
    std::optional<Integrator> d_integrator;
    std::optional<CarrierLoop> d_loop;
};

} // namespace gr::farlock::core
