// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/filters/motion_test.h"
#include "core/filters/ud_covariance.h"
#include <gnuradio/farlock/filter_settings.h>

namespace gr::farlock::core {

//! The Kalman filters that song2015 compares, on a phase that has been measured already.
class AdaptiveKalman
{
public:
    enum class Mode { fixed, sage_husa, sage_husa_printed, robust, weighted, weighted_printed };

    //! The noises of one step. Adaptive modes only start from R and Q, and keep Q above the floor.
    struct Noises {
        double measurement = 0.0;
        Matrix3 process = Matrix3::Zero();
        Matrix3 process_floor = Matrix3::Zero();
    };

    //! Phases that differ by `ambiguity_cycles` are measured alike.
    AdaptiveKalman(const kalman_settings& settings,
                   const Matrix3& covariance,
                   double ambiguity_cycles = unlimited);

    //! Takes the mean phase over an epoch, and moves the state to the end of that epoch.
    void step(double phase_cycles, double epoch_s, const Noises& noises);
    void coast(double epoch_s, const Noises& noises);
    //! Tells that the noises given have grown by this factor. A mode that learns them ignores it.
    void rescale(double factor) { d_covariance *= adapts() ? 1.0 : factor; }

    Vector3 state = Vector3::Zero();
    const Matrix3& covariance() const { return d_covariance; }
    const Matrix3& process_noise() const { return d_process; }
    double measurement_variance() const { return d_measurement; }
    //! Above 0 if the covariance is positive definite.
    double least_pivot() const;
    const Vector3& gain() const { return d_gain; }
    double innovation() const { return d_innovation; }
    double weighted_innovation() const { return d_weighted_innovation; }

private:
    double advance_fading();
    bool adapts() const { return d_mode != Mode::fixed && d_mode != Mode::robust; }
    bool is_weighted() const
    {
        return d_mode == Mode::weighted || d_mode == Mode::weighted_printed;
    }
    void weigh(double predicted_variance);
    void heed_witness();
    void adapt_process(double innovation_variance, double fading);
    double resist(double sigmas);
    void adapt_sage_husa(double predicted_variance, double fading, const Noises& noises);
    Matrix3 next_process_noise(const Noises& noises) const;
    void propagate(double epoch_s, const Matrix3& noise, const Noises& noises);

    kalman_settings d_settings;
    Mode d_mode;
    double d_ambiguity_cycles;
    Matrix3 d_covariance = Matrix3::Zero();
    UdCovariance d_factors; //!< used by the weighted modes
    WideWitness d_witness;  //!< used by the mended weighted mode
    InnovationRun d_run;
    Matrix3 d_process = Matrix3::Zero();
    double d_measurement = 0.0;
    Vector3 d_process_mean = Vector3::Zero();
    double d_measurement_mean = 0.0;
    double d_forgotten = 0.0; //!< b^(k+1); 0 before the first step
    Vector3 d_gain = Vector3::Zero();
    double d_innovation = 0.0;
    double d_weighted_innovation = 0.0;
};

} // namespace gr::farlock::core
