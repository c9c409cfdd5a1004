// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/filters/phase_model.h"

namespace gr::farlock::core {

//! F P F' + Q, kept symmetric.
inline Matrix3 propagated(const Matrix3& covariance, const Matrix3& step, const Matrix3& noise)
{
    const Matrix3 moved = step * covariance * step.transpose() + noise;
    return 0.5 * (moved + moved.transpose());
}

//! Tells motion from noise and outliers by its sign, which lasts from one innovation to the next.
class InnovationRun
{
public:
    //! On Gaussian noise, Huber's weight from here on loses 4 % of the efficiency.
    static constexpr double huber_sigmas = 1.5;

    //! Takes an innovation over its deviation.
    void add(double sigmas);
    //! Starts a manoeuvre on other evidence.
    void begin_manoeuvre();

    //! The mean of the recent innovations, in its own deviations. One outlier hardly moves it.
    double drift_sigmas() const;
    bool is_in_manoeuvre() const { return d_manoeuvre_steps > 0; }
    //! Whether the last innovation shows motion, and so says nothing of the noise.
    bool is_motion() const;

private:
    double d_drift = 0.0;
    double d_last_sigmas = 0.0;
    bool d_is_pair = false;
    int d_manoeuvre_steps = 0;
};

/*!
 * An unweighted filter with the whole stated process noise, kept as its lead over a narrower one.
 *
 * Near threshold, a jerk takes a narrow filter out of the discriminator's range before a run of
 * innovations is clear. This one still has the carrier then, and shows it by predicting better.
 */
class WideWitness
{
public:
    explicit WideWitness(const Matrix3& start) : covariance(start) {}

    //! `innovation` and its `variance` are the narrow filter's; `noise` is R.
    void observe(const Vector3& row,
                 double innovation,
                 double variance,
                 double noise,
                 double ambiguity_cycles);
    void propagate(const Matrix3& step, const Matrix3& noise);
    //! Whether it has predicted clearly better. Says so once.
    bool take_proof();

    Vector3 lead = Vector3::Zero();
    Matrix3 covariance;

private:
    double d_nats = 0.0;
};

} // namespace gr::farlock::core
