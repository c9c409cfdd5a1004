// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/front_end/block_spectra.h"
#include "core/front_end/cleaner.h"

namespace gr::farlock::core {

/*!
 * Cleans the samples once, and holds them so that any subband can be had cheaply. Every search and
 * every second look works from here.
 *
 *     history -> Cleaner -> BlockSpectra -+-> tiles of equal width, for spectra of the band
 *                                         +-> one subband about any signal, for a cut
 *
 * A band of under 312 kS/s fits the cache as it is, and is held as its own only subband.
 */
class FrontEnd
{
public:
    FrontEnd(double sample_rate_hz, bool keep_dc);
    FrontEnd(const FrontEnd&) = delete;
    FrontEnd& operator=(const FrontEnd&) = delete;

    //! For the next restart, from a channel that has seen the samples since the last.
    void recall(const Loudness& loudness) { d_recalled = loudness; }
    //! Forgets all but the loudness, and goes on from that sample without those spurs. Subbands
    //! that were given out are void.
    void restart(Index sample, const std::vector<double>& spurs_hz = {});

    //! The history must reach this sample before the subbands can reach `end`.
    Index needed_end(Index end) const;
    //! It will read no earlier sample of the history.
    Index oldest_needed() const { return d_cleaner->oldest_needed(); }
    void advance(const History& history, Index end);
    //! Takes all of the history, because no further samples will come.
    void finish(const History& history) { advance(history, history.end()); }
    void release(Index sample);

    double sample_rate_hz() const { return d_sample_rate_hz; }
    Index begin() const { return d_begin; }
    Index end() const { return d_spectra ? d_spectra->end() : d_narrow.end(); }

    //! The narrowest that is flat between the two frequencies.
    Subband subband(double low_hz, double high_hz) const;
    Subbands subbands() const
    {
        return [this](double low_hz, double high_hz) { return subband(low_hz, high_hz); };
    }

    //! The samples to a value in the narrowest tiles.
    Index widest_step() const;
    //! Tiles of one step lie 7/8 of their rate apart, and are flat that far. Tile 0 is about 0 Hz.
    //! The step is a power of two, and with a step of 1 the only tile is the whole band.
    Subband tile(Index number, Index step) const;
    //! The first sample from that one on at which every tile has a value.
    Index aligned(Index sample) const;

    //! The history as it came, which must still hold what is read.
    const History& raw() const { return *d_history; }
    const Cleaner& cleaner() const { return *d_cleaner; }

private:
    double d_sample_rate_hz;
    bool d_keeps_dc;
    Index d_origin = 0;
    Index d_begin = 0;
    const History* d_history = nullptr;
    std::optional<Loudness> d_recalled;
    std::optional<Cleaner> d_cleaner;
    std::optional<BlockSpectra> d_spectra;
    History d_narrow; //!< in the place of the spectra
};

} // namespace gr::farlock::core
