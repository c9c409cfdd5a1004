// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/signal/signal_model.h"
#include "core/dsp/wander.h"
#include "core/signal/epoch.h"
#include "core/signal/fix.h"
#include <gnuradio/farlock/track_record.h>
#include <deque>

namespace gr::farlock::core {

struct FilterOutput {
    //! The carrier less the oscillator, at the end of the epoch. The loop adds it to the
    //! oscillator.
    Motion correction;
    //! The sigmas and the diagnostics; the loop fills in the rest.
    track_record record;
    /*!
     * The log-likelihood ratio of signal to noise in this epoch, from a filter that can hold a
     * carrier too loosely for the judge's own test.
     */
    std::optional<double> presence = std::nullopt;
    //! False while the filter knows that it has no phase.
    bool holds_phase = true;
    //! How much the carrier moves, if the filter has learnt it.
    std::optional<Wander> wander = std::nullopt;
    //! The deviation of the frequency with every unlikely motion counted in, if the filter weighs
    //! any.
    double widest_sigma_hz = 0.0;
    //! Becomes an event, if it is set.
    const char* warning = nullptr;
};

//! Throws std::invalid_argument, for a tracker that cannot follow this modulation.
[[noreturn]] inline void refuse(const SignalModel& signal, const std::string& reason)
{
    throw std::invalid_argument("this tracker cannot follow " + signal.described.modulation + ": " +
                                reason + "; the tracker auto can");
}

/*!
 * What an algorithm must provide to run in the shared loop. A filter's state is the carrier less
 * the oscillator, so it subtracts each correction that it returns from its own state.
 */
class CarrierFilter
{
public:
    using Rows = std::deque<track_record>::iterator;

    virtual ~CarrierFilter() = default;

    //! Forgets everything. The oscillator is at the hand-over's motion.
    virtual void start(const Fix& fix) = 0;
    //! The wanted length of the next epoch. A signal with symbols gets the nearest number of whole
    //! symbols.
    virtual double epoch_s(const Levels& levels) const = 0;
    virtual FilterOutput update(const Epoch& epoch) = 0;

    virtual bool tracks_phase() const { return true; }
    //! Whether records show the oscillator as it ran, rather than as corrected after the epoch.
    virtual bool reports_oscillator() const { return false; }

    //! Records wait a little before they go out. This is the chance to mend them with hindsight.
    virtual void revise(Rows /*first*/, Rows /*end*/) {
    } // NOLINT(performance-unnecessary-value-param)
    //! No earlier record will be offered for revision.
    virtual void forget_before(double /*time_s*/) {}
};

} // namespace gr::farlock::core
