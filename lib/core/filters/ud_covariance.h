// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/filters/phase_model.h"

namespace gr::farlock::core {

//! A covariance kept as U D U', which rounding cannot make indefinite (song2015, eq. 22-25).
class UdCovariance
{
public:
    //! Factors a matrix that is positive semi-definite.
    explicit UdCovariance(Matrix3 covariance);

    //! Bierman's update for one measurement row' x of the given variance.
    void observe(const Vector3& row, double variance);
    //! Thornton's propagation.
    void propagate(const Matrix3& transition, const Matrix3& noise);

    Matrix3 matrix() const { return d_upper * d_diagonal.asDiagonal() * d_upper.transpose(); }
    const Vector3& diagonal() const { return d_diagonal; }

private:
    Matrix3 d_upper = Matrix3::Identity();
    Vector3 d_diagonal = Vector3::Zero();
};

} // namespace gr::farlock::core
