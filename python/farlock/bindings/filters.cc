// SPDX-License-Identifier: GPL-3.0-or-later
// The core filters, to be stepped on NumPy arrays.
#include "core/filters/adaptive_kalman.h"
#include "core/filters/amplitude_ekf.h"
#include "core/filters/ellipsoid.h"
#include "core/filters/product_kalman.h"
#include "parts.h"
#include "settings_keywords.h"
#include <pybind11/complex.h>
#include <pybind11/eigen.h>

namespace gr::farlock::bindings {
namespace {

using namespace core;
using namespace py::literals;
using Rows = Eigen::Matrix<double, Eigen::Dynamic, 3, Eigen::RowMajor>;

void bind_adaptive_kalman(py::module& module)
{
    using Noises = AdaptiveKalman::Noises;
    py::class_<AdaptiveKalman>(
        module, "AdaptiveKalman", "song2015's filters. The keywords are kalman_tracker's.")
        .def(py::init([](const Matrix3& covariance, const py::kwargs& keywords) {
                 return call_with<kalman_settings>(keywords, [&](const kalman_settings& settings) {
                     return AdaptiveKalman(settings, covariance);
                 });
             }),
             "covariance"_a)
        .def(
            "run",
            [](AdaptiveKalman& filter,
               const Eigen::VectorXd& phases,
               double epoch_s,
               double variance,
               const Matrix3& process,
               const Matrix3& floor) {
                Rows states(phases.size(), 3);
                double least = std::numeric_limits<double>::infinity();
                for (Eigen::Index k = 0; k < phases.size(); ++k) {
                    filter.step(phases[k], epoch_s, Noises{ variance, process, floor });
                    states.row(k) = filter.state;
                    for (const double pivot :
                         { filter.least_pivot(), filter.measurement_variance() }) {
                        least = std::isnan(pivot) ? -1.0 : std::min(least, pivot);
                    }
                }
                return std::make_pair(states, least);
            },
            "phases_cycles"_a,
            "epoch_s"_a,
            "measurement_variance"_a,
            "process_noise"_a,
            "process_floor"_a,
            "Returns the state after each phase, and the least that R or a pivot of P became.")
        .def_readwrite("state", &AdaptiveKalman::state)
        .def_property_readonly("covariance", &AdaptiveKalman::covariance)
        .def_property_readonly("process_noise", &AdaptiveKalman::process_noise)
        .def_property_readonly("measurement_variance", &AdaptiveKalman::measurement_variance)
        .def_property_readonly("gain", &AdaptiveKalman::gain)
        .def_property_readonly("innovation", &AdaptiveKalman::innovation);
}

void bind_product_kalman(py::module& module)
{
    py::class_<ProductKalman>(
        module, "ProductKalman", "song2013's filters on frequency, rate and jerk.")
        .def(py::init<const std::string&>(), "variant"_a = "simplified")
        .def("predict", &ProductKalman::predict, "time_s"_a, "process_noise"_a)
        .def("update", &ProductKalman::update, "product"_a, "amplitude"_a, "lag_s"_a, "variance"_a)
        .def(
            "run",
            [](ProductKalman& filter,
               const Eigen::VectorXcd& products,
               double amplitude,
               double lag_s,
               double variance,
               const Matrix3& process) {
                Rows states(products.size(), 3);
                for (Eigen::Index k = 0; k < products.size(); ++k) {
                    filter.predict(lag_s, process);
                    filter.update(products[k], amplitude, lag_s, variance);
                    states.row(k) = filter.state;
                }
                return states;
            },
            "products"_a,
            "amplitude"_a,
            "lag_s"_a,
            "variance"_a,
            "process_noise"_a)
        .def_readwrite("state", &ProductKalman::state)
        .def_readwrite("covariance", &ProductKalman::covariance);
}

void bind_amplitude_ekf(py::module& module)
{
    py::class_<AmplitudeEkf>(
        module, "AmplitudeEkf", "chen2009's filter on amplitude, phase and frequency.")
        .def(py::init<>())
        .def("predict",
             &AmplitudeEkf::predict,
             "time_s"_a,
             "fading_factor"_a,
             "acceleration_density_hz2_per_s"_a,
             "amplitude_variance"_a)
        .def("update", &AmplitudeEkf::update, "prompt"_a, "variance"_a)
        .def("set_amplitude", &AmplitudeEkf::set_amplitude, "amplitude"_a)
        .def_readwrite("state", &AmplitudeEkf::state)
        .def_readwrite("covariance", &AmplitudeEkf::covariance);
}

void bind_ellipsoid(py::module& module)
{
    py::class_<Ellipsoid>(
        module, "Ellipsoid", "li2013's filter, for x+ = a x + b w and y = c x + d v.")
        .def(py::init<const std::string&>(), "criterion"_a = "trace")
        .def(
            "run",
            [](Ellipsoid& filter,
               const Eigen::VectorXd& measurements,
               const Matrix3& a,
               const Vector3& b,
               const Vector3& c,
               double d) {
                const Eigen::Index count = measurements.size();
                Rows centres(count, 3);
                Eigen::Matrix<double, Eigen::Dynamic, 9, Eigen::RowMajor> shapes(count, 9);
                int violations = 0;
                for (Eigen::Index k = 0; k < count; ++k) {
                    violations += filter.step(measurements[k], { a, b, c, d }) ? 0 : 1;
                    centres.row(k) = filter.centre;
                    shapes.row(k) = filter.shape.reshaped();
                }
                return py::make_tuple(
                    centres, py::cast(shapes).attr("reshape")(-1, 3, 3), violations);
            },
            "measurements"_a,
            "a"_a,
            "b"_a,
            "c"_a,
            "d"_a,
            "Returns the centre and shape after each measurement, and how many broke a bound.")
        .def_readwrite("centre", &Ellipsoid::centre)
        .def_readwrite("shape", &Ellipsoid::shape);
}

} // namespace

void bind_filters(py::module& module)
{
    bind_adaptive_kalman(module);
    bind_product_kalman(module);
    bind_amplitude_ekf(module);
    bind_ellipsoid(module);
}

} // namespace gr::farlock::bindings
