// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/gps/correlator.h"
#include "core/signal/epoch.h"

namespace gr::farlock::core::gps {

/*!
 * Tells whether a prompt is a tone or another satellite's leakage, sooner than CodeCheck and at
 * lower levels. Those show at every code phase with the same carrier and the same data, so they
 * make the prompt coherent with probes at other code phases. A satellite's own data do not.
 */
class LeakageCheck
{
public:
    //! Probes take time, so they run only while the far correlator shows a rival to the prompt.
    bool wants_probes() const { return d_wants_probes; }
    //! Returns whether the prompt is not the satellite's own.
    bool add(const Epoch& epoch, Complex far, const Probes& probes);

private:
    //! Over the epochs, with weights w that fade. The powers are less the noise.
    struct Sums {
        Probes products{};   //!< of w prompt probe*
        double chance = 0.0; //!< of |w prompt probe*|^2: what |products|^2 is without coherence
        double prompt_power = 0.0;
        double probe_power = 0.0;
        double duration_s = 0.0;
    };

    bool is_coherent() const;

    RunningMean d_far_over_noise;
    RunningMean d_prompt_over_noise;
    bool d_wants_probes = false;
    Sums d_sums;
};

} // namespace gr::farlock::core::gps
