// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/receiver/bank_log.h"
#include "core/receiver/follower.h"
#include "core/search/finder.h"

namespace gr::farlock::core {

/*!
 * One search that never rests, and a channel for each signal as it comes and goes.
 *
 * The channels run ahead of the search, and their claims tell it what to pass over. A new channel
 * starts in the samples that the search still holds, and catches up.
 */
class Bank
{
public:
    Bank(const signal_settings& signal,
         const search_settings& search,
         const output_settings& output,
         Index max_channels,
         FilterMaker make_filter,
         BankLog& log);

    //! Takes all of the input.
    void process(Buffers& buffers);
    //! No more input will come. Searches what is held once more, and ends every channel.
    void finish();

    //! The next `count` input samples, from number `first`, are zeros in place of dropped ones.
    void note_gap(Index first, Index count);
    //! Lets the search pass over the next `count` input samples. Returns whether it began to.
    bool skip_search(Index count);

    double naming_work() { return d_finder.budget().spent(); }

private:
    struct Slot {
        Slot(Roster::Entry& entry, Claim& claim, Index position, TrackLog log)
            : entry(entry),
              claim(claim),
              first(claim.first()),
              position(position),
              log(std::move(log))
        {
        }

        Roster::Entry& entry;
        Claim& claim;
        Index first;    //!< of the claim, before it forgot any of its path
        Index position; //!< of the next sample to mix
        TrackLog log;
        std::optional<Follower> follower;
        std::optional<Channel> channel;

        bool is_withdrawn = false;
    };

    //! Channels whose lines lie near one another, and the claims of lines near any of them.
    struct Neighbours {
        std::vector<Slot*> slots;
        std::vector<const Claim*> lines;
    };

    std::vector<Neighbours> neighbours();
    void run_channels();
    void run_abreast(const Neighbours& group) const;
    void mix(Slot& slot, const Neighbours& group, std::vector<Sample>& room) const;

    void take_up(Fix fix);
    bool make_room(const Fix& fix, Claim& claim);
    void start(Roster::Entry& entry, Claim& claim, const Fix& fix);
    void close(Slot& slot);
    void withdraw_parts();
    void tell_search();
    void release();

    SignalModel d_signal;
    bool d_smooth;
    Index d_max_channels;
    FilterMaker d_make_filter;
    BankLog& d_log;
    Finder d_finder;
    History d_history = History::packing();
    Claims d_claims;
    std::list<Slot> d_slots;
    std::deque<std::pair<Index, Index>> d_gaps;
    Index d_step_start = 0; //!< where the history ended after the last step
    Index d_next_check = 0;
    Index d_quiet_until = 0; //!< of the warning that signals are left out
    bool d_has_finished = false;
};

} // namespace gr::farlock::core
