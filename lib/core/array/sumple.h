// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/array/amplitudes.h"
#include "core/array/array_search.h"
#include "core/array/solution.h"

namespace gr::farlock::core::array {

/*!
 * Keeps an array aligned, an interval at a time.
 *
 * Only differences can be measured, so the first antenna that sees the signal is held at its own
 * delay and phase, slowly enough that its noise hardly shows.
 */
class Sumple
{
public:
    Sumple(const Find& find, double reach, bool with_dc, double sample_rate_hz);

    const Alignment& alignment() const { return d_alignment; }
    //! Returns whether the antennas shared a signal. If not, the solution only coasts.
    bool update(const CrossSpectra& spectra, double middle_sample, Solution& solution);
    //! How much longer the next interval should be than the last, at best.
    double wanted_growth() const { return d_growth; }
    //! Whether the phases were as predicted, closely enough to cost nothing.
    bool is_calm() const { return d_calm; }
    void describe(Solution& solution) const;

private:
    struct History {
        double updates = 0.0; //!< since it joined the sum
        double delay_variance = 4.0;
        RunningMean noise;
        Spectrum lag_snrs; //!< averaged, while it is weak
        double lag_looks = 0.0;
    };

    bool look_elsewhere(const Comparison& comparison, Index i, const Reading& reading);
    double
    steer(Index i, const Reading& reading, double share, double elapsed, antenna_solution& told);
    void hold_reference(double elapsed, Solution& solution);

    Alignment d_alignment;
    std::vector<History> d_histories;
    Amplitudes d_amplitudes;
    Spectrum d_shape;
    NoisySpectrum d_shared;
    double d_reach;
    bool d_with_dc;
    double d_sample_rate_hz;
    Fft d_fft;
    double d_updates = 0.0;
    double d_wanted_snr;
    double d_growth = 1.0;
    bool d_calm = false;
    RunningMean d_surprise;
    Index d_reference = -1;
    Antenna d_reference_target;
};

} // namespace gr::farlock::core::array
