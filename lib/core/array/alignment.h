// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/array/thresholds.h"
#include "core/dsp/numbers.h"

#include <vector>

// Within the correlator, times and delays are in samples and frequencies in cycles a sample.
namespace gr::farlock::core::array {

struct Antenna {
    double delay = 0.0;
    double phase_cycles = 0.0; //!< at the alignment's centroid and sample
    double drift = 0.0;
    double amplitude = 0.0; //!< 0: not a part of the sum
    double noise = 0.0;

    double weight() const { return amplitude > 0.0 ? amplitude / (noise + tiny) : 0.0; }
    double snr() const { return amplitude * weight(); }
};

//! What the correlator believes of the array.
struct Alignment {
    std::vector<Antenna> antennas;
    double sample = 0.0;
    double centroid = 0.0;

    double snr() const
    {
        double sum = 0.0;
        for (const Antenna& antenna : antennas) {
            sum += antenna.snr();
        }
        return sum;
    }

    double signal_power() const
    {
        double sum = 0.0;
        for (const Antenna& antenna : antennas) {
            sum += square(antenna.amplitude);
        }
        return sum;
    }

    //! Takes out what an antenna has drifted by that sample.
    Sample turn(Index antenna, double at_sample) const
    {
        return Sample(phasor(-antennas[antenna].drift * (at_sample - sample)));
    }

    Index strongest() const
    {
        return std::max_element(antennas.begin(),
                                antennas.end(),
                                [](const Antenna& one, const Antenna& other) {
                                    return one.snr() < other.snr();
                                }) -
               antennas.begin();
    }

    //! Divides one amplitude and multiplies the others, which keeps its products with them.
    void shift_from(Index antenna, double factor)
    {
        for (Index i = 0; i < length(antennas); ++i) {
            antennas[i].amplitude *= i == antenna ? 1.0 / factor : factor;
        }
    }

    //! The same belief, stated for another instant and frequency.
    void move_to(double other_sample, double other_centroid)
    {
        for (Antenna& antenna : antennas) {
            antenna.phase_cycles += antenna.drift * (other_sample - sample) -
                                    antenna.delay * (other_centroid - centroid);
        }
        sample = other_sample;
        centroid = other_centroid;
    }
};

} // namespace gr::farlock::core::array
