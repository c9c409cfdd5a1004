// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/farlock/tracker.h>
#include <optional>

namespace gr::farlock {

/*!
 * \brief Searches, tracks, and searches again by itself.
 *
 * Besides a tracker's ports it has the optional output 2: soft symbols, one float a bit, for the
 * time that has lock. GNU Radio lets it be connected only if output 1 is.
 *
 * A dictionary of `center_hz` and `span_hz` on the message port `point` moves the search.
 * A span of 0 puts it back where it was.
 */
class FARLOCK_API receiver : virtual public tracker
{
public:
    using sptr = std::shared_ptr<receiver>;

    static sptr make(const signal_settings& signal,
                     const search_settings& search = {},
                     const output_settings& output = {},
                     const filter_choice& filter = {});

    //! A carrier outside the new span is let go.
    virtual void set_center_hz(double value) = 0;
    virtual void set_span_hz(double value) = 0;
    virtual void set_tracker(const std::string& name) = 0;

    /*!
     * The C/N0 in dB-Hz that the search for lines needs in a recording of that length, and its
     * longest look in seconds. Nothing, if the modulation has no such search.
     */
    static std::optional<std::pair<double, double>>
    weakest_line(const signal_settings& signal, const search_settings& search, double duration_s);

    //! The values that filter_choice::tracker may have.
    static std::vector<std::string> tracker_names();
};

} // namespace gr::farlock
