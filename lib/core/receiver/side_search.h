// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/search/finder.h"

namespace gr::farlock::core {

/*!
 * The search that goes on while a channel follows a line that may be a spur. It has its own copy of
 * the samples, so that it holds back no output. In a wide band it rests between its looks.
 */
class SideSearch
{
public:
    enum class Outcome {
        none,
        moves,    //!< the line is no spur, so the search may end
        stronger, //!< a faint line has grown, or a signal that may be no craft has come beside it
        craft,
    };

    //! Beside the line of that fix, which `is_faint` if the calm search has found it.
    SideSearch(const SignalModel& signal,
               const search_settings& settings,
               const Scene& scene,
               const Fix& line,
               bool is_faint);

    //! Takes the samples from `first` on, and the line where its channel has it now.
    Outcome add(const Sample* samples, Index first, Index count, const Chirp& line);
    //! Passes over the samples before `until`. Returns whether it was at work.
    bool skip_to(Index until);

    const Scene& scene() { return d_finder.scene(); }

private:
    void begin_look(Index first);
    Outcome judge(const Fix& find, const Chirp& line);

    SignalModel d_signal;
    Fix d_line;
    bool d_is_faint;
    Finder d_finder;
    History d_history = History::packing();
    Claims d_claims; //!< of this look's finds that were no craft
    Index d_look_end = 0;
    Index d_rest_end = 0;
};

//! The skirts and the wander of a line stay this near it.
constexpr double own_line_hz = 20.0;
//! From 18 dB-Hz on, the usual search finds a line, and the user's bounds can hold it.
constexpr double outgrown_cn0_hz = 63.0;

} // namespace gr::farlock::core
