// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/filters/phase_model.h"

namespace gr::farlock::core {

/*!
 * Phase-coherent Kalman filters that each assume another kind and amount of motion, from none to
 * the stated bound, weighted by how well they predict (interacting multiple models).
 *
 * Each takes the exact likelihood of the phase in place of a discriminator, so epochs may be far
 * below 0 dB.
 */
class KalmanBank final : public CarrierFilter
{
public:
    explicit KalmanBank(const SignalModel& signal);

    void start(const Handover& handover) override;
    double epoch_s(const Levels& levels) const override;
    FilterOutput update(const Epoch& epoch) override;

private:
    struct Model {
        Wander wander;
        Vector3 state = Vector3::Zero();
        Matrix3 covariance = Matrix3::Zero();
        double weight = 0.0;
    };

    void interact(double epoch_s);
    double observe(Model& model, Complex likelihood, const Vector3& row) const;

    SignalModel d_signal;
    std::vector<Model> d_models;
    Matrix3 d_covariance = Matrix3::Zero(); //!< of the mixture, whose mean is 0 between epochs
};

} // namespace gr::farlock::core
