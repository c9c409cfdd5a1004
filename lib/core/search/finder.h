// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/search/hump_search.h"
#include "core/search/search.h"
#include "core/search/stillness.h"

namespace gr::farlock::core {

/*!
 * Runs the search for lines and that for humps, as far as the stated modulation needs them, and
 * chooses between their finds.
 *
 * A line may be a tone or a preamble of a modulated signal, so it waits until the humps have had
 * their look. A modulated signal may be a sideband, so it waits until the lines have had theirs. A
 * line that is part of nothing else comes first, unless it is far weaker, and then the strongest
 * signal. The samples are held meanwhile, so the track still covers them.
 */
class Finder
{
public:
    //! If it `checks`, it also looks for signals that contradict a stated line or BPSK.
    Finder(const SignalModel& signal, const search_settings& settings, bool checks);

    void restart(Index sample, const std::optional<Neighbourhood>& near = std::nullopt);
    void skip_to(Index sample) { restart(sample, d_near); }

    //! The history must reach this sample before the next step().
    Index needed_end() const { return d_front.needed_end(next_end()); }
    //! No hand-over will be earlier than this sample.
    Index oldest_needed() const;

    std::optional<Fix> step(History& history);
    //! Tries everything once more, because no further samples will come.
    std::optional<Fix> last_look(History& history);

    /*!
     * Goes on after a find, and passes over all that the claims explain. They must cover that find.
     * Call it again whenever they have gained one.
     */
    void heed(const Claims* claims);
    //! Those seen since the last call, while claims are heeded.
    std::deque<HumpSearch::Unnamed> take_unknowns();
    //! Tells in `other` events what the held samples show beside this find. A restart must follow.
    void look_beside(const Fix& found, History& history);

    //! The signal that was followed last. If it returns, it is taken at once.
    void learn(const Description& signal);
    //! The front end heeds a change from the next restart on.
    Scene& scene() { return d_scene; }
    //! Whether a bare line that stands still goes into the scene, and is not handed over.
    bool passes_spurs = false;
    //! Whether the samples that are held show that a line of the last step does not stand still.
    bool moves(const Fix& line) const { return stillness_of(line).kind == Stillness::Kind::moves; }
    //! Whether a find of the last step is that line's skirt or sideband, or is mostly that line.
    bool is_part_of(const Fix& line, const Fix& find);

    //! For one more search of the same samples. It holds them from `sample` on, until the next
    //! call or restart.
    FrontEnd& front_end() { return d_front; }
    void hold_from(std::optional<Index> sample) { d_held_from = sample; }
    bool is_holding() const { return d_held_from.has_value(); }

    Budget& budget() { return d_budget; }
    const Span& span() const { return d_span; }
    //! Null if the stated modulation has no line to find.
    const Search* lines() const { return d_lines ? &*d_lines : nullptr; }
    //! Moves its events to the end of `told`.
    void tell(std::deque<Event>& told);

private:
    struct WaitingLine {
        Fix fix;
        Search::Twin twin;
        Index until;
    };

    //! One of two tones that have no name.
    struct Tones {
        Fix line;
        Index until;
    };

    bool steps_lines() const;
    //! Of the samples that the next step reads.
    Index next_end() const;
    Subbands subbands_about(const Fix& line, Index end) const;
    Stillness stillness_of(const Fix& line) const;
    bool may_pass(const Fix& line) const;
    bool sets_aside_as_spur(bool is_last);
    void take_line(const std::optional<Fix>& fix);
    void take_findings(const std::vector<Finding>& findings);
    bool is_wanted(const Finding& finding) const;
    const Finding* owner_of(const Fix& line) const;
    const Finding* best_finding() const;

    std::optional<Fix> decide_line(bool is_last);
    std::optional<Fix> decide_owned_line(const Finding& owner);
    std::optional<Fix> name_line(bool is_last);
    bool is_one_of_two_tones(const WaitingLine& line, bool is_steady) const;
    std::optional<Fix> decide_findings(bool is_last);
    Fix hand_over(const Finding& finding);
    void drop_line(double low_hz, double high_hz, Index until);
    void contradict(const Finding& finding, const Description& seen);
    void rest_humps();
    void tell_left_out(double frequency_hz, double width_hz);
    Index samples_in(double time_s) const { return round_index(time_s * d_signal.sample_rate_hz); }

    SignalModel d_signal;
    Span d_span;
    Scene d_scene;
    FrontEnd d_front;
    Budget d_budget;
    Index d_quiet_until = 0; //!< of the warning that the budget is spent
    std::optional<Index> d_held_from;
    std::optional<Search> d_lines;
    std::optional<HumpSearch> d_humps;
    bool d_only_checks = false; //!< the line is stated, and the humps can only second it
    bool d_rests = false;       //!< they look at some stretches only
    std::optional<Neighbourhood> d_near;

    std::optional<WaitingLine> d_line;
    std::vector<Finding> d_findings;
    const Claims* d_claims = nullptr;
    Description d_learnt;
    std::optional<double> d_slow_data_hz;
    std::optional<Tones> d_tones;
    std::vector<Description> d_contradictions;
    std::deque<Event> d_events;
};

} // namespace gr::farlock::core
