// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/receiver/channel.h"
#include "core/receiver/held_samples.h"
#include "core/receiver/follower.h"
#include "core/receiver/roster.h"
#include "core/receiver/search_policy.h"

#include <variant>

namespace gr::farlock::core {

/*!
 * Passes a stream back and forth between a search and a channel.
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
             FilterMaker make_filter);
    //! Looks only near its start, its last lock and the hand-overs that it is given.
    Receiver(const signal_settings& signal,
             const start_settings& start,
             const output_settings& output,
             FilterMaker make_filter);

    //! Goes on until the input is used up or the output is full.
    void process(Buffers& buffers);
    void set_output_unread(bool is_unread) { d_held.is_unread = is_unread; }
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
    //! Before resume(): takes over which signal was followed, so that a change of signal is told.
    void succeed(const Receiver& earlier);

    const SignalModel& signal() const { return d_signal; }
    Index samples_taken() const { return d_held.history.end(); }
    //! Whether process() stopped for lack of output space.
    bool has_backlog() const { return d_backlog; }
    TrackLog& log() { return d_log; }

private:
    struct Searching {
    };
    //! The search has found a signal. The samples before it are being put out.
    struct Approaching {
        Handover handover;
    };
    using State = std::variant<Searching, Approaching, Channel>;

    bool step(Buffers& buffers);
    bool advance(Buffers& buffers);
    bool track(Buffers& buffers, Channel& channel);
    bool search(Buffers& buffers);
    void approach(Buffers& buffers, const Handover& handover);
    bool
    coast(Buffers& buffers, Index until, const Chirp& carrier, const track_record& status = {});
    //! Whether the held samples must be dealt with before any more are taken.
    bool must_stop() const { return d_finishing || d_guess.has_value(); }
    bool wind_up(Buffers& buffers);
    void follow_guess(const Fix& guess);
    void take_up(const std::optional<Handover>& found);
    void start_channel(Handover handover);
    void note_change(const Handover& handover);
    void number_rows();
    void lose(const Channel& channel, bool has_craft);

    SignalModel d_signal;
    SearchPolicy d_policy;
    TrackLog d_log;
    Follower d_follower;
    bool d_smooth;
    bool d_pull_in = true;

    HeldSamples d_held;
    std::deque<std::pair<Index, Index>> d_gaps; //!< that a channel may yet meet
    bool d_backlog = false;
    bool d_finishing = false;

    State d_state;
    Description d_followed;
    Index d_followed_from = 0;
    Index d_number = 0;         //!< of the signal in its rows: 0 for the first, and then from 2
    Index d_numbered = 0;       //!< rows of the log
    std::optional<Fix> d_guess; //!< from outside, not yet reached
    Chirp d_coasting;           //!< what is removed while there is no channel
    bool d_has_tracked = false;
    bool d_has_lost = false;
    bool d_was_spur = false;   //!< the last line, which was left for a craft
    bool d_was_let_go = false; //!< because the span or the band moved away from it
};

} // namespace gr::farlock::core
