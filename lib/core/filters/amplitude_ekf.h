// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/filters/phase_model.h"

namespace gr::farlock::core {

/*!
 * chen2009's extended Kalman filter. The state is amplitude, phase in cycles and frequency in Hz,
 * at the middle of an epoch; the observation is I + jQ = A exp(+j phase).
 */
class AmplitudeEkf
{
public:
    //! Eq. 7 and 9, with the fading factor alpha of the covariance's prediction.
    void predict(double time_s,
                 double fading_factor,
                 double acceleration_density_hz2_per_s,
                 double amplitude_variance);
    //! `variance` is that of I and of Q.
    void update(Complex prompt, double variance);
    //! Takes the amplitude as given for the next update.
    void set_amplitude(double amplitude);

    Vector3 state = Vector3::Zero();
    Matrix3 covariance = Matrix3::Identity();
    Vector3 gain = Vector3::Zero(); //!< for an error of phase, in cycles
};

} // namespace gr::farlock::core
