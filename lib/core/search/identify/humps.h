// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"

#include <vector>

namespace gr::farlock::core {

//! A part of a spectrum that stands above both its sides: a signal, a line or a passband.
struct Hump {
    double centre_hz = 0.0;
    double width_hz = 0.0;
    double power = 0.0;         //!< above the floor
    double floor_density = 0.0; //!< beside it
    bool is_line = false;       //!< the spectrum does not resolve it
    bool is_pair = false;       //!< two like humps, and all between them
    double sigmas = 0.0;        //!< by which it stands above its sides

    double contrast() const { return power / (width_hz * floor_density + tiny); }
    bool holds(double frequency_hz) const
    {
        return std::abs(frequency_hz - centre_hz) <= 0.5 * width_hz;
    }
};

//! Power densities over a whole band, from its lowest frequency on.
struct Spectrum {
    std::vector<float> densities;
    double bin_hz = 1.0;
    double spectra = 1.0; //!< independent periodograms in each bin

    double frequency_hz(double bin) const { return (bin - real(length(densities) / 2)) * bin_hz; }
};

//! The strongest first, up to `most` of them. Noise alone gives one in some hundred spectra.
std::vector<Hump> find_humps(Spectrum spectrum, std::size_t most);

//! Humps that may be the two tones or sidebands of one signal, joined. The strongest come first.
std::vector<Hump> join_pairs(const std::vector<Hump>& humps);

//! The bins from `first` to `end`, of those given, that hold their excess most densely: about the
//! width at half height.
std::pair<Index, Index> densest_bins(const std::vector<float>& excess);

} // namespace gr::farlock::core
