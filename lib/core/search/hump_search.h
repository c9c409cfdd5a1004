// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/search/budget.h"
#include "core/search/claims.h"
#include "core/search/hump_rows.h"
#include "core/search/identify/identify.h"
#include "core/search/neighbourhood.h"
#include "core/search/span.h"
#include "core/signal/event.h"

namespace gr::farlock::core {

/*!
 * The search for modulated signals. Their power shows long before their data can be read, so humps
 * in the spectrum propose, and the Identifier decides. It looks at dwells of doubling lengths, each
 * overlapped by half.
 */
class HumpSearch
{
public:
    //! A hump that no look could name, and when it was there.
    struct Unnamed {
        Hump hump;
        Index first;
        Index end;
    };

    HumpSearch(const FrontEnd& front, const SignalModel& signal, const Span& span, Budget& budget);

    //! Whether a band at this rate can hold any signal that it could name.
    static bool suits(double sample_rate_hz);

    //! It must follow every restart of the front end.
    void restart(Index sample, const std::optional<Neighbourhood>& near = std::nullopt);

    //! The front end must reach this sample before the next step().
    Index needed_end() const { return end() + d_rows.row_samples(); }
    //! No finding will be earlier than this sample.
    Index oldest_needed() const { return d_rows.begin(); }
    Index end() const { return d_rows.end(); }
    Index longest_dwell_samples() const { return d_rows.most() * d_rows.row_samples(); }

    //! Findings need not agree with what was stated.
    std::vector<Finding> step();
    //! One more look, from that sample on, at all that may own this line. It also names what is
    //! known.
    std::vector<Finding> look_since(Index sample, double line_hz);
    //! Tries every dwell once more, because no further samples will come.
    std::vector<Finding> last_look();

    //! A loop that starts from a shorter look has a rough rate. Over a longer one, a jerk shows.
    static constexpr double steady_s = 0.35;
    //! Puts the fix from a look of that length in the place of a shorter one's, if they agree or it
    //! fits far better.
    void steady(Fix& fix);
    //! Moves a fix back to the very start of its burst.
    void move_to_onset(Fix& fix);
    /*!
     * Times the symbols of a fix anew, and describes them, from all that is held after it. Its
     * motion stays, since a jerk may spoil that of a longer look.
     */
    void retime(Fix& fix, const Description& signal);
    //! Whether a signal there, from that sample on, needs a longer look to be named.
    bool has_doubt_at(double frequency_hz, Index first) const;
    //! The power between two lines, above that beside them, from that sample on.
    double power_between(double one_hz, double other_hz, Index sample) const;
    //! Says that something there has no name, unless that has been said of the place before.
    void note_unknown(const Unnamed& unnamed);

    //! From now on it passes over what these explain. Call it again when they have gained one.
    void heed(const Claims* claims);
    bool is_claimed(const Finding& finding) const;
    //! The same, if these were the only claims.
    bool is_claimed_by(const Claims& claims, const Finding& finding);

    //! The last signal that was followed. It is tried first, and needs less proof.
    Description learnt;
    //! `unknown`, for each hump that no look could name.
    std::deque<Event> events;
    //! The first hump since this was reset for which the budget had no look.
    std::optional<Hump> left_out;
    //! Each time that one was seen, while claims are heeded.
    std::deque<Unnamed> unknowns;

private:
    //! A hump that a look of some length could not name. While it stays the same, that look rests.
    //! For some time after that, looks at it or at any part of it are repeats.
    struct Failure {
        Hump hump;
        Index rows;
        Index rest_until;
    };
    Fix without_gain(Fix fix) const;
    double gain_at(Index sample) const { return d_front.cleaner().gain_at(sample); }
    bool is_claimed(const Hump& hump, Index first, Index end) const;
    bool is_claimed(const Hump& hump, Index first, Index end, const Spectrum& spectrum) const;
    std::vector<Hump> propose(Index rows);
    void add_expected(std::vector<Hump>& humps, const Spectrum& spectrum, double sample) const;
    std::vector<Finding> look(Index rows, std::optional<double> line_hz = std::nullopt);
    bool is_explained(const Hump& hump, Index first, const std::deque<Finding>& by) const;
    bool may_look_at(const Hump& hump, Index rows);
    bool is_resting(const Hump& hump, Index rows) const;
    bool is_inside(double frequency_hz, double margin_hz, double sample) const;
    Place place_of(const Hump& hump, Index first, Index count);
    //! Charges it to the budget.
    std::optional<Look> take(Place place) const;
    std::optional<Finding> identify(const Look& look) const;
    using Test = std::function<std::optional<Finding>(const Look&)>;
    std::optional<Finding> test(const Place& place, const Look& look, const Test& identify) const;
    std::optional<Finding>
    look_again(const Fix& fix, const Description& signal, Hump hump, Index first, Index end);
    Finding extend_back(Finding finding, const Hump& hump);
    void note_failure(const Hump& hump, const Look& look, Index rows, bool is_skirt);
    void tell_unnamed(Index before);

    const FrontEnd& d_front;
    SignalModel d_signal;
    Span d_span;
    Budget& d_budget;
    HumpRows d_rows;
    std::optional<Neighbourhood> d_near;
    std::deque<Finding> d_found;
    std::deque<Finding> d_doubts;
    std::deque<Failure> d_failures;
    std::deque<Unnamed> d_unnamed;
    std::deque<Hump> d_told;
    double d_passband_density = 0.0;
    const Claims* d_claims = nullptr;
};

} // namespace gr::farlock::core
