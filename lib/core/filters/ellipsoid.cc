// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/ellipsoid.h"

#include <Eigen/LU>
#include <boost/math/tools/minima.hpp>

namespace gr::farlock::core {
namespace {

// The weights r and p stay this far inside (0, 1), since both they and 1 less them divide.
constexpr double edge = 1e-12;
constexpr double largest_weight = 1.0 - 1e-9;
// Brent's search for r. A minimum cannot be placed to much more than half a double's 53 bits.
constexpr int weight_bits = 24;
constexpr std::uintmax_t most_search_steps = 60;
//! A violation doubles each axis. More would recover sooner, with wider intervals meanwhile.
constexpr double violation_growth = 4.0;
//! A measurement that only touches the ellipsoid would shrink it to a point, which cannot grow.
constexpr double least_shrinkage = 1e-6;

//! The p that minimises det(M / p + B B' / (1 - p)), given reach = B' M^-1 B.
double log_det_share(double reach)
{
    // The root in (0, 1) of 3 (1 - p)^2 = reach p (3 p - 2).
    return std::min(3.0 / (3.0 - reach + std::sqrt(reach * (reach + 3.0))), 1.0 - edge);
}

} // namespace

Ellipsoid::Ellipsoid(const std::string& criterion)
    : d_by_trace(one_of("criterion", criterion, { "trace", "log-det" }) == 0)
{
}

/*!
 * The r that leaves the smallest ellipsoid. With S = C P C' / (1 - r) + D^2 / r, the update gives
 * (1 - e^2 / S) (P / (1 - r) - K S K'). Its size is the trace after A, or the determinant after
 * the process noise too, but for factors that do not depend on r.
 */
double Ellipsoid::best_weight(double innovation, const Model& model) const
{
    const double along = model.c.dot(shape * model.c);
    const double bound2 = square(model.d);
    const double trace = (model.a * shape * model.a.transpose()).trace();
    const double moved = (model.a * shape * model.c).squaredNorm();
    const Vector3 push = model.a.inverse() * model.b;
    const double push_inside = d_by_trace ? 0.0 : push.dot(shape.inverse() * push);
    const double push_seen = square(model.c.dot(push)) / bound2;

    const auto size = [&](double r) {
        const double total = along / (1.0 - r) + bound2 / r;
        const double left = std::max(1.0 - square(innovation) / total, edge);
        if (d_by_trace) {
            return left * (trace - moved / ((1.0 - r) * total)) / (1.0 - r);
        }
        const double reach = ((1.0 - r) * push_inside + r * push_seen) / left;
        const double p = log_det_share(reach);
        return cube(left / ((1.0 - r) * p)) * bound2 / (r * total) * (1.0 + reach * p / (1.0 - p));
    };
    std::uintmax_t most_steps = most_search_steps;
    return boost::math::tools::brent_find_minima(
               size, edge, largest_weight, weight_bits, most_steps)
        .first;
}

bool Ellipsoid::step(double y, const Model& model)
{
    const double innovation = y - model.c.dot(centre);
    Model used = model;
    const bool consistent =
        std::abs(innovation) < std::sqrt(model.c.dot(shape * model.c)) + model.d;
    if (!consistent) {
        // Either bound may have broken, so both give way.
        used.d = std::abs(innovation);
        shape *= violation_growth;
    }
    const double r = best_weight(innovation, used);
    const Vector3 cross = shape * model.c / (1.0 - r);
    const double total = model.c.dot(cross) + square(used.d) / r;
    gain = cross / total;
    centre += gain * innovation;
    shape = std::max(1.0 - square(innovation) / total, least_shrinkage) *
            (shape / (1.0 - r) - gain * cross.transpose());
    coast(model);
    return consistent;
}

void Ellipsoid::coast(const Model& model)
{
    const Matrix3 moved = model.a * shape * model.a.transpose();
    const double p =
        d_by_trace ? std::min(1.0 / (1.0 + model.b.norm() / std::sqrt(moved.trace())), 1.0 - edge)
                   : log_det_share(model.b.dot(moved.inverse() * model.b));
    centre = model.a * centre;
    // Rounding would break the symmetry, and then the filter.
    shape = 0.5 * (moved + moved.transpose()) / p + model.b * model.b.transpose() / (1.0 - p);
}

} // namespace gr::farlock::core
