// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/loop/carrier_loop.h"
#include "core/loop/integrator.h"
#include "core/receiver/symbol_gate.h"

namespace gr::farlock::core {

//! Prompts, loop and filter for one signal, from its hand-over until it is lost.
class Channel
{
public:
    enum class State {
        pulling_in, //!< started from a guess, and not yet proved
        locked,
        in_doubt, //!< its rows have no lock, but the signal may yet prove to be there
        lost,
    };

    //! `whole_cycles` is the count at the fix. The filter must be one for the hand-over's signal.
    Channel(const Handover& handover,
            double whole_cycles,
            bool smooth,
            CarrierFilter& filter,
            TrackLog& log);

    State state() const;

    //! How many samples mix() takes next.
    Index batch_size() const { return d_integrator.batch_size(); }
    /*!
     * Removes the carrier from a batch. If that completes an epoch, it runs the loop, and returns
     * the epoch as it was cut: its prompts are untouched by the limiter.
     */
    const Epoch* mix(const Sample* in, Sample* out);

    //! No further samples will come. Hands over the records and symbols that wait.
    void flush();

    //! Whether it is locked on the carrier that `fix` puts at `sample`.
    bool holds(const Fix& fix, Index sample) const;
    //! What a search would have measured at `sample`, but for the phase.
    Fix fix_at(Index sample) const;

    const Integrator& integrator() const { return d_integrator; }
    CarrierLoop& loop() { return d_loop; }
    const CarrierLoop& loop() const { return d_loop; }
    //! With the line that the loop was on, if it had abandoned the carrier for it.
    std::vector<double> spurs_hz() const;
    //! The carrier, if the channel was lost because the loop had left it.
    std::optional<Chirp> abandoned() const;

private:
    void refuse_spurs(bool is_sure);

    Description d_described;
    CarrierLoop d_loop;
    Integrator d_integrator;
    SymbolGate d_symbols;
    Chirp d_clear; //!< the carrier when it was last sure, and clear of every spur
};

} // namespace gr::farlock::core
