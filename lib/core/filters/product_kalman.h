// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/filters/phase_model.h"

namespace gr::farlock::core {

/*!
 * The three filters that song2013 compares, on an observation A [cos, sin](2 pi lag f).
 *
 * The paper's state is that angle and its two derivatives. Here it is divided by 2 pi lag, which
 * gives frequency, rate and jerk, so that the lag may change.
 */
class ProductKalman
{
public:
    //! `variant` is "simplified", "full" or "ekf".
    explicit ProductKalman(const std::string& variant);

    void predict(double time_s, const Matrix3& noise);
    //! `variance` is that of each part of the product.
    void update(Complex product, double amplitude, double lag_s, double variance);

    Vector3 state = Vector3::Zero();
    Matrix3 covariance = Matrix3::Identity();
    Vector3 gain = Vector3::Zero(); //!< for an error in the product's angle, in cycles

private:
    enum class Variant { simplified, full, ekf };
    using Points = Eigen::Matrix<double, 3, 7>;

    Points sigma_offsets() const;

    Variant d_variant;
};

} // namespace gr::farlock::core
