// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/search/identify/lines.h"
#include "core/search/identify/look.h"
#include "core/signal/fix.h"

namespace gr::farlock::core {

enum class Certainty {
    named,
    doubtful,  //!< the likeliest so far. A longer look must decide, and no other test may.
    sidebands, //!< of a residual carrier, which the search for lines will find
};

//! Whether power of that density, or a line of that power, may be that signal's own at that offset.
bool lies_under(
    const Description& seen, double power, double offset_hz, double density, double line_power);

//! A modulated signal, and where it is.
struct Finding {
    Fix fix;
    Index end = 0;          //!< of the samples that showed it
    bool has_begun = false; //!< it was off just before the fix
    bool has_ended = false;
    bool shows_clock = false; //!< as a line, so that its rate is precise
    Certainty certainty = Certainty::named;
    std::optional<Description> rival{}; //!< which fits better than the modulation that was stated

    const Description& signal() const { return fix.measured->seen; }
    double power() const { return square(fix.measured->amplitude); }
    //! Its frequency at a sample, which is held beyond those that showed it.
    double frequency_hz(double sample, double sample_rate_hz) const;
    bool explains(double offset_hz, double density, double line_power) const
    {
        return lies_under(signal(), power(), offset_hz, density, line_power);
    }
};

/*!
 * Names the signal in a look by the lines of its square and of its energy, and proves the name by
 * reading its symbols. What is `told` narrows the tests. A look of noise passes with a chance far
 * below `false_alarm_probability`.
 */
class Identifier
{
public:
    Identifier(const SignalModel& signal, const Look& look, double false_alarm_probability);

    std::optional<Finding> identify(const Description& told) const;

private:
    SignalModel d_signal;
    const Look& d_look;
    double d_sure_nats;
    std::vector<Line> d_square_lines;
};

} // namespace gr::farlock::core
