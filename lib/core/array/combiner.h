// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/run_buffer.h"
#include "core/array/canceller.h"
#include "core/array/solution.h"
#include "core/dsp/history.h"

#include <optional>

namespace gr::farlock::core::array {

//! The SNR of the sum over that of the best antenna, by the solution's own estimates.
double gain_db(const Solution& solution);

/*!
 * Delays, turns, weights and adds the antennas. Each solution holds at its own sample, and between
 * two the settings move in a straight line, so the output has no steps. Samples wait for the
 * solution that follows them.
 */
class Combiner
{
public:
    Combiner(Index antennas, bool null_interferers);

    Index samples_held() const { return d_inputs.front().end() - d_position; }
    bool wants_solution() const
    {
        return !d_to || (d_to->sample <= real(d_position) && !d_solutions_ended);
    }

    //! Whether more samples are needed, or would let the next solution be made meanwhile.
    bool has_room() const;

    void add_samples(const Sample* const* antennas, Index count);
    void add_solution(const Solution& solution);
    void end_samples() { d_samples_ended = true; }
    //! The last solution then holds for all that follows.
    void end_solutions();
    //! Returns how many samples it wrote.
    Index read(Sample* out, Index count);
    bool is_finished() const
    {
        return d_samples_ended && samples_held() == 0 && d_runs.is_empty() &&
               (!d_canceller || d_canceller->is_empty());
    }

private:
    //! In samples and cycles.
    struct Setting {
        double delay = 0.0;
        double phase_cycles = 0.0;
        double drift = 0.0;
        double weight = 0.0;
        double unit_gain = 0.0; //!< gives the noise unit power; 0 if the weight is
    };
    struct Knot {
        double sample = 0.0;
        double centroid = 0.0;
        std::vector<Setting> settings;
    };

    void widen_reach(const Solution& solution);
    Knot make_knot(const Solution& solution);
    static void pass_one_antenna(const Solution& solution, Knot& knot);
    static void join(Knot& earlier, Knot& later);
    void make_run(std::vector<Sample>& run);
    void make_nulled_run(std::vector<Sample>& run);
    void feed_canceller(const std::vector<Sample>& run);
    Index steady_count(Index most) const;
    void add_antenna(Index antenna, double Setting::* gain, Sample* out, Index count);
    double steady_scale(const Solution& solution, double total_snr);
    Setting setting_at(Index antenna, double sample) const;
    const Sample* view(Index antenna, Index first, Index count);

    std::vector<History> d_inputs;
    bool d_nulls;
    std::optional<Canceller> d_canceller;
    std::optional<Knot> d_from;
    std::optional<Knot> d_to;
    RunningMean d_log_gain;
    Index d_reach = 0;
    Index d_position = 0; //!< of the next run
    bool d_samples_ended = false;
    bool d_solutions_ended = false;
    RunBuffer d_runs;
    std::vector<Sample> d_padded;
};

} // namespace gr::farlock::core::array
