// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/chirp.h"
#include "core/dsp/history.h"
#include "core/gps/ca_code.h"

#include <vector>

namespace gr::farlock::core::gps {

//! A search works at this many cells a code period, whatever the input's rate.
constexpr Index period_cells = 2048;
constexpr double cell_rate_hz = period_cells / period_s;

using Cells = std::vector<Sample>;

//! The code's spectrum within the search's band, for rectangular chips that start at cell 0.
const Cells& code_spectrum(int prn);

//! Where a satellite is in a dwell.
struct Place {
    int prn = 0;
    double start_cell = 0.0; //!< of a code period, near the start of the dwell
    Motion doppler;          //!< at the start of the dwell

    //! Where a later period starts, code Doppler included.
    double period_start(Index period) const
    {
        const double time_s = real(period) * period_s;
        const double cycles = doppler.phase_after(time_s) - doppler.phase_cycles;
        return start_cell + (time_s - cycles / l1_hz) * cell_rate_hz;
    }
};

//! The code's main lobe over one dwell: at 0 Hz, resampled, and cleared of narrow interference.
class Baseband
{
public:
    Baseband(const gps_settings& signal, History& history, Index first, Index periods);

    static Index samples_needed(const gps_settings& signal, Index periods);
    //! How many periods that many samples give.
    static Index periods_in(const gps_settings& signal, Index samples);

    Index periods() const { return length(d_cells) / period_cells; }
    const Cells& cells() const { return d_cells; }
    //! What turns an amplitude here back into the input's.
    double scale() const { return d_scale; }
    //! The share of the dwell that holds only zeros.
    double silence() const { return d_silence; }
    Complex dc_offset() const { return d_dc_offset; }

    //! The dwell from one of its periods on.
    Baseband from(Index period) const;
    //! One period without its carrier, cut at the nearest cell, with zeros outside the dwell.
    void cut(const Place& place, Index period, Sample* out) const;
    //! Subtracts a satellite, so that it cannot leak into other codes.
    void cancel(const Place& place);

private:
    void measure_input(History& history, Index first, Index total);
    void resample(const gps_settings& signal, History& history, Index first, Index periods);
    void normalise();

    Cells d_cells;
    double d_scale = 1.0;
    double d_silence = 0.0;
    Complex d_dc_offset;
};

} // namespace gr::farlock::core::gps
