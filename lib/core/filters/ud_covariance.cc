// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/ud_covariance.h"

namespace gr::farlock::core {
namespace {

//! A pivot that has shrunk to this share of its element is rounding: the matrix is singular.
constexpr double least_pivot_share = 1e-14;

} // namespace

UdCovariance::UdCovariance(Matrix3 covariance)
{
    const Vector3 scale = covariance.diagonal();
    for (int j = 2; j >= 0; --j) {
        if (covariance(j, j) > least_pivot_share * scale[j]) {
            d_diagonal[j] = covariance(j, j);
            d_upper.col(j).head(j) = covariance.col(j).head(j) / d_diagonal[j];
            covariance -= d_diagonal[j] * d_upper.col(j) * d_upper.col(j).transpose();
        }
    }
}

void UdCovariance::observe(const Vector3& row, double variance)
{
    const Vector3 projected = d_upper.transpose() * row;
    Vector3 gain = d_diagonal.cwiseProduct(projected);
    double total = variance;
    for (int j = 0; j < 3; ++j) {
        const double before = total;
        total += projected[j] * gain[j];
        d_diagonal[j] *= before / total;
        for (int i = 0; i < j; ++i) {
            const double upper = d_upper(i, j);
            d_upper(i, j) -= gain[i] * projected[j] / before;
            gain[i] += gain[j] * upper;
        }
    }
}

void UdCovariance::propagate(const Matrix3& transition, const Matrix3& noise)
{
    // Weighted Gram-Schmidt on the rows of [F U, Uq].
    const UdCovariance factored(noise);
    Eigen::Matrix<double, 3, 6> rows;
    rows << transition * d_upper, factored.d_upper;
    Eigen::Matrix<double, 1, 6> weights;
    weights << d_diagonal.transpose(), factored.d_diagonal.transpose();
    for (int j = 2; j >= 0; --j) {
        const Eigen::Matrix<double, 1, 6> weighted = rows.row(j).cwiseProduct(weights);
        d_diagonal[j] = weighted.dot(rows.row(j));
        for (int i = 0; i < j; ++i) {
            d_upper(i, j) = weighted.dot(rows.row(i)) / (d_diagonal[j] + tiny);
            rows.row(i) -= d_upper(i, j) * rows.row(j);
        }
    }
}

} // namespace gr::farlock::core
