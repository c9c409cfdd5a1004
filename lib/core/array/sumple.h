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
    Sumple(const Find& find, const Bounds& bounds, double sample_rate_hz);

    const Alignment& alignment() const { return d_alignment; }
    //! Whitens the interferers in an interval's segments, before they are correlated.
    void whiten(const std::vector<Segment*>& segments);
    //! Whether there were any in the band.
    bool is_interfered() const { return d_interfered; }
    //! Looks for drifts that have moved too far for the phases to tell.
    void follow_drifts(const std::vector<const Segment*>& segments);
    //! Returns whether the antennas shared a signal. If not, the solution only coasts.
    bool update(const CrossSpectra& spectra, double middle_sample, Solution& solution);
    //! How much longer the next interval should be than the last, at best.
    double wanted_growth() const { return d_growth; }
    //! Whether the phases were as predicted, closely enough to cost nothing.
    bool is_calm() const { return d_calm; }
    void describe(Solution& solution) const;

private:
    struct History {
        double updates = 0.0;        //!< since it joined the sum
        double delay_variance = 4.0; //!< at first, that of a lag that may be two samples off
        RunningMean noise;
        Spectrum lag_snrs; //!< averaged, while it is weak
        double lag_looks = 0.0;
    };

    struct Interval {
        Alignment used;             //!< what the spectra were steered by
        std::vector<double> others; //!< the amplitude of the others' sum, for each antenna
        double pairs = tiny;        //!< the weighted sum of all products, as `used` expects it
        double samples = 0.0;       //!< that were correlated
        double elapsed = 0.0;       //!< samples since the last interval
        std::vector<Reading> readings{};
    };
    //! Sums over the antennas, each weighted by its share of the SNR.
    struct PhaseErrors {
        double noise = 0.0;              //!< 1 / the SNR of a reading
        double surprise = 0.0;           //!< the squared innovation, in variances
        double unforeseen_cycles2 = 0.0; //!< the squared innovation
    };

    void narrow_shape(const Spectrum& shape);
    bool is_as_expected(Comparison& comparison, const Interval& interval) const;
    void follow_shape(NoisySpectrum shared, double pairs);
    static double common_gain(const Interval& interval);
    PhaseErrors
    follow_antennas(const Comparison& comparison, const Interval& interval, Solution& solution);
    void
    follow_noise(const Comparison& comparison, const Interval& interval, Index i, double common);
    void hold_amplitude_ratios(const Alignment& used);
    void judge_pace(const PhaseErrors& errors);
    bool look_elsewhere(const Comparison& comparison, Index i, const Reading& reading);
    double
    steer(Index i, const Reading& reading, double share, double elapsed, antenna_solution& told);
    void follow_delay(
        Index i, const Reading& reading, double part, double trust, antenna_solution& told);
    void choose_reference(Index antenna);
    void hold_reference(double elapsed, Solution& solution);

    Alignment d_alignment;
    std::vector<History> d_histories;
    Amplitudes d_amplitudes;
    Spectrum d_shape;
    NoisySpectrum d_shared;
    double d_reach;
    Band d_band;
    double d_max_drift;
    double d_sample_rate_hz;
    Fft d_fft;
    double d_updates = 0.0;
    double d_wanted_snr;
    double d_growth = 1.0;
    bool d_calm = false;
    Spectrum d_clean; //!< with nulls, 1 in the bins that the last interval may use
    bool d_interfered = false;
    bool d_covered = false; //!< interferers lie on most of the signal
    RunningMean d_surprise;
    Index d_reference = -1;
    Antenna d_reference_target;
};

} // namespace gr::farlock::core::array
