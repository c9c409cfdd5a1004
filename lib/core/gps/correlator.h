// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/chirp.h"
#include "core/gps/ca_code.h"

#include <vector>

namespace gr::farlock::core::gps {

//! Correlations at a few fixed code phases, far from the prompt.
using Probes = std::array<Complex, 4>;

//! The means over one code period.
struct Correlation {
    std::array<Complex, 4> quarters; //!< of the prompt
    Complex early_less_late;
    Complex far;                    //!< at a code phase where the signal is not
    Probes probes{};                //!< if they are asked for
    double replica_lag_chips = 0.0; //!< the rounding of the replica's phase

    Complex prompt() const
    {
        return 0.25 * (quarters[0] + quarters[1] + quarters[2] + quarters[3]);
    }
};

/*!
 * Early, prompt and late correlators as vector dot products, against replicas that are stored for
 * every fraction of a sample. A replica's samples are means of the code, so a sample rate that is
 * a multiple of the chip rate leaves no dead zone.
 */
class Correlator
{
public:
    Correlator(const gps_settings& signal, int prn);

    //! How far early and late each lie from the prompt.
    double spacing_chips() const { return d_spacing_chips; }

    //! The `count` samples from number `first` on are one period; sample `first` has chip `chips`.
    Correlation
    correlate(const Sample* in, Index first, Index count, double chips, const Chirp& doppler);
    //! Takes another far code phase, since leakage is weak at some.
    void move_far() { d_far_share = std::fmod(d_far_share + golden_step, 1.0); }
    void run_probes(bool wanted) { d_runs_probes = wanted; }

private:
    //! Steps of the golden ratio cover the code evenly, and never repeat.
    static constexpr double golden_step = 0.618034;

    void correlate_prompt(Correlation& result, Index offset) const;
    Complex correlate_far(Index offset, double share) const;

    gps_settings d_signal;
    double d_chips_per_sample;
    double d_spacing_chips;
    double d_far_share = 0.5;
    bool d_runs_probes = false;
    Index d_fractions;
    Index d_margin;
    Index d_length;
    std::vector<float> d_prompt;
    std::vector<float> d_early_less_late;
    std::vector<Sample> d_mixed;
};

} // namespace gr::farlock::core::gps
