// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/filters/phase_model.h"

namespace gr::farlock::core {

/*!
 * li2013's set-membership filter: an ellipsoid that is sure to hold the state, if noises keep
 * their bounds.
 *
 * Theorem 1 is a semidefinite program. With one measurement and one process noise its multipliers
 * come down to a weight r, between the old ellipsoid and the measurement's slab, and a weight p,
 * between the result and the process noise. The best p has a closed form; r is searched.
 */
class Ellipsoid
{
public:
    //! x+ = A x + B w and y = C x + D v, with |w| <= 1 and |v| <= 1.
    struct Model {
        Matrix3 a;
        Vector3 b;
        Vector3 c;
        double d;
    };

    //! `criterion` is "trace" or "log-det".
    explicit Ellipsoid(const std::string& criterion);

    //! Returns false if no state of the ellipsoid explains y. It is then widened, and goes on.
    bool step(double y, const Model& model);
    void coast(const Model& model);

    Vector3 centre = Vector3::Zero();
    Matrix3 shape = Matrix3::Identity();
    Vector3 gain = Vector3::Zero();

private:
    double best_weight(double innovation, const Model& model) const;

    bool d_by_trace;
};

} // namespace gr::farlock::core
