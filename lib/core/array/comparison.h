// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/array/signal_shape.h"
#include "core/dsp/fft.h"

namespace gr::farlock::core::array {

//! One antenna against the sum of the others, relative to what the alignment expected.
struct Reading {
    Complex cross;         //!< its amplitude times that of the others' sum
    double variance = 0.0; //!< of `cross`
    double delay = 0.0;
    double delay_variance = 0.0;

    double snr() const { return std::norm(cross) / (variance + tiny); }
};

struct LagPeak {
    double delay = 0.0; //!< to add to the alignment's
    double snr = 0.0;
};

//! Reads finished cross spectra through a filter that is matched to the signal's shape.
class Comparison
{
public:
    Comparison(const CrossSpectra& spectra, const Alignment& alignment, const Band& band);

    //! What the antennas share, bin by bin. It scales with the square of the alignment's SNR.
    const NoisySpectrum& shared() const { return d_shared; }
    //! Whether what they share is only a part of something that lies beyond the band.
    bool overruns_band() const { return d_band.is_overrun(d_shared.value, d_shared.variance); }

    //! Call it before the functions below. The shape must not be all zeros.
    void match(const Spectrum& shape);
    double centroid() const { return d_centroid; }
    //! The RMS width of the signal, in cycles a sample.
    double spread() const { return d_spread; }
    //! About how many lags within `reach` of zero the signal's bandwidth can tell apart.
    double distinct_lags(double reach) const { return 1.0 + lags_per_spread * reach * d_spread; }
    //! By how many standard deviations the antennas share more than noise does.
    double significance() const;

    Reading read(Index antenna) const { return read_at(antenna, 0.0); }
    //! As if the alignment had this much more delay.
    Reading read_at(Index antenna, double delay) const;
    //! The reading's SNR at every half sample of further delay. `fft` has twice the bins.
    Spectrum lag_snrs(Index antenna, Fft& fft) const;
    //! The antenna's noise power, if its signal is `power_per_shared` times shared().
    double noise(Index antenna, double power_per_shared, double snr) const;

private:
    //! A flat band is sqrt(12) spreads wide, which gives 7 for both signs of lag. This errs high.
    static constexpr double lags_per_spread = 10.0;

    void measure_delay(Reading& reading, const Eigen::ArrayXcf& filtered, double slope_noise) const;

    const CrossSpectra& d_spectra;
    const Alignment& d_alignment;
    const Band& d_band;
    Spectrum d_floor;
    NoisySpectrum d_shared;
    double d_sum_noise = 0.0;
    Spectrum d_shape;
    Spectrum d_filter;
    Spectrum d_offsets;
    double d_centroid = 0.0;
    double d_spread = 0.0;
};

//! The best lag within `reach` of zero total delay. The present one stays while nearly as good.
LagPeak best_lag(const Spectrum& lag_snrs, double present_delay, double reach);

} // namespace gr::farlock::core::array
