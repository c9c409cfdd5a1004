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

    void start(const Fix& fix) override;
    double epoch_s(const Levels& levels) const override;
    FilterOutput update(const Epoch& epoch) override;

    //! The log of the last epoch's phase likelihood, averaged over the prediction.
    double evidence() const { return d_evidence; }
    double sigma_hz() const { return std::sqrt(d_covariance(1, 1)); }
    double sigma_hz_per_s() const { return std::sqrt(d_covariance(2, 2)); }

private:
    struct Model {
        Wander wander;
        Vector3 state = Vector3::Zero();
        Matrix3 covariance = Matrix3::Zero();
        double weight = 0.0;
        bool steers = true; //!< false if it is too wide to hold the phase at this level
    };

    void interact(double epoch_s);
    double advance(Complex likelihood, double epoch_s);
    Vector3 take_mean();
    void describe(FilterOutput& output) const;
    double observe(Model& model, Complex likelihood, const Vector3& row) const;

    SignalModel d_signal;
    std::vector<Model> d_models;
    std::vector<double> d_least_cn0s_hz; //!< at which each steers
    double d_evidence = 0.0;
    Matrix3 d_covariance = Matrix3::Zero(); //!< of the mixture, whose mean is 0 between epochs
};

} // namespace gr::farlock::core
