// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/search/budget.h"
#include "core/search/claims.h"
#include "core/search/fine_search.h"
#include "core/search/neighbourhood.h"
#include "core/search/ridge_finder.h"
#include "core/search/scene.h"
#include "core/search/span.h"
#include "core/search/spectrogram.h"
#include <deque>

namespace gr::farlock::core {

/*!
 * The search for a line, over frequency and rate.
 *
 * It looks at dwells of doubling lengths, each overlapped by half, so that a strong signal is found
 * at once. Ridges in a spectrogram only propose; a coherent test decides, against a threshold
 * set for every cell of the whole search. The proposals therefore cannot add false alarms.
 */
class Search
{
public:
    Search(const FrontEnd& front,
           const SignalModel& signal,
           const Span& span,
           const Scene& scene,
           Budget& budget);

    //! It must follow every restart of the front end.
    void restart(Index sample, std::optional<Neighbourhood> near = std::nullopt);

    //! Lines in this band belong to another signal, until that sample.
    void pass_over(double low_hz, double high_hz, Index until);

    //! From now on it passes over what these explain. Call it again when they have gained one.
    void heed(const Claims* claims);

    //! The front end must reach this sample before the next step().
    Index needed_end() const { return row_start(d_rows_made) + layout().reach; }
    //! No hand-over will be earlier than this sample.
    Index oldest_needed() const;

    std::optional<Fix> step();
    //! Tries every dwell once more, because no further samples will come.
    std::optional<Fix> last_look();

    double longest_dwell_s() const { return dwell_s(d_most_rows); }
    //! The C/N0 that a look of that length needs, about.
    double weakest_cn0_hz(double dwell_s) const;
    //! A line that is about the equal of the last find, with nothing midway.
    struct Twin {
        double offset_hz = 0.0; //!< 0 if there is none
        double power_ratio = 1.0;
    };
    Twin twin() const { return d_twin; }
    //! Whether a steady line at 0 Hz has been passed over.
    bool passed_dc() const { return d_passed_dc; }

    //! The first line since this was reset that the budget did not let it vet.
    std::optional<double> left_out_hz;

private:
    //! A plain line where data were wanted. The longer it has stood, the less often it is tried.
    struct Spur {
        double frequency_hz;
        Index first_seen;
        Index skip_until;
    };

    //! A carrier that short dwells have shown without a break.
    struct Sighting {
        Fix first;
        Fix last;
        Index end;
    };

    struct Band {
        double low_hz;
        double high_hz;
        Index until;
    };

    //! A look that ends at the last row, and how far it has got. It goes on after a find.
    struct Dwell {
        Index rows;
        std::deque<Candidate> candidates{};
        std::vector<Candidate> taken{}; //!< ridges of other signals
        int trials = 0;
        int spur_trials = 0;
    };

    bool is_passed_over(double frequency_hz, Index first) const;
    void pass_over(const Fix& line);
    void add_row();
    void blank(Index held_row);
    bool crosses_any(const Candidate& candidate, const std::vector<Candidate>& taken) const;
    const RowLayout& layout() const { return d_spectrogram->layout(); }
    Index row_start(Index row) const { return d_start + row * layout().hop; }
    double dwell_s(Index rows) const;
    double threshold(double dwell_s) const;
    std::pair<double, double> near_limits_hz(double sample) const;
    int extra_trials(Index rows) const;
    void propose(const std::vector<Index>& lengths);
    std::optional<Fix> look();
    std::optional<Fix> look(Dwell& dwell);
    Verdict try_candidate(Candidate candidate, double threshold);
    bool is_wanted(const Fix& fix) const;
    std::optional<Fix> accept(Fix fix, Index end);
    bool may_move_to(double carrier_hz, double sample) const;
    std::optional<Fix> carrier_of(const Fix& line);
    Fix without_gain(Fix fix) const;
    std::optional<Fix> confirm(const Fix& fix, Index end);
    Fix extend_back(Fix fix, Index end);
    Spur* spur_near(const Candidate& candidate);
    void forget_old_spurs(Index end);
    void note_spur(Spur* known, double frequency_hz, Index end);
    void look_for_dc(Index rows, Index end);

    const FrontEnd& d_front;
    SignalModel d_signal;
    Span d_span;
    const Scene& d_scene;
    Budget& d_budget;
    std::unique_ptr<Spectrogram> d_spectrogram;

    Index d_fewest_rows = 4;
    Index d_most_rows = 4;

    Index d_start = 0;
    Index d_rows_made = 0;
    std::vector<float> d_powers; //!< of the last row
    std::optional<RidgeRows> d_rows;
    std::deque<Dwell> d_dwells;
    Index d_finds_here = 0; //!< in those dwells
    bool d_has_looked_last = false;
    std::optional<Neighbourhood> d_near;
    std::vector<Spur> d_spurs;
    std::vector<Band> d_passed_over;
    const Claims* d_claims = nullptr;
    std::optional<Sighting> d_sighting;
    Twin d_twin;

    bool d_passed_dc = false;
    bool d_has_found_carrier = false; //!< and not a sideband that the span singles out
};

} // namespace gr::farlock::core
