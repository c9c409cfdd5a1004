// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/filters/phase_model.h"

namespace gr::farlock::core {

/*!
 * On a strong signal the power meter reads the loop's own lag as noise. R then rises ahead of P,
 * and the gain falls just when a jerk needs it. Scaling P along with R keeps the gain as it was.
 */
class SteadyGain
{
public:
    //! The factor for P before this epoch.
    double covariance_factor(const SignalModel& signal, const Epoch& epoch)
    {
        // Below this C/N0, a weaker signal is meant to narrow the loop.
        const double least_hz =
            signal.modulation->safe_loop_snr() * stated_bandwidth_hz(signal, epoch.duration_s);
        const double cn0_hz = std::max(signal.effective_cn0_hz(epoch.levels.cn0_hz()), least_hz);
        const double last_hz = std::exchange(d_cn0_hz, cn0_hz);
        return last_hz > 0.0 ? last_hz / cn0_hz : 1.0;
    }

private:
    double d_cn0_hz = 0.0;
};

} // namespace gr::farlock::core
