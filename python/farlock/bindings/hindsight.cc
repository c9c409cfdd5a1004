// SPDX-License-Identifier: GPL-3.0-or-later
// The hot loops of hindsight, on NumPy arrays.
#include "core/dsp/band_cut.h"
#include "core/hindsight/path_cut.h"
#include "core/hindsight/path_grid.h"
#include "core/hindsight/path_search.h"
#include "core/hindsight/phase_fit.h"
#include "parts.h"

#include <pybind11/complex.h>
#include <pybind11/eigen.h>
#include <pybind11/stl.h>

namespace gr::farlock::bindings {
namespace {

namespace py = pybind11;
using namespace core;
using namespace py::literals;
using Samples = Eigen::Ref<Eigen::VectorXcf>;
using GivenSamples = Eigen::Ref<const Eigen::VectorXcf>;
using Unlocked = py::call_guard<py::gil_scoped_release>;

void require(bool holds, const char* what)
{
    if (!holds) {
        throw std::invalid_argument(what);
    }
}

void bind_cuts(py::module& module)
{
    module.def(
        "remove_path",
        [](Samples samples,
           double sample_rate_hz,
           const Eigen::VectorXd& cycles,
           const Eigen::VectorXd& frequencies_hz,
           Index spacing,
           Sample dc,
           bool levels) {
            require(spacing > 0 && cycles.size() == frequencies_hz.size() &&
                        (cycles.size() - 1) * spacing >= samples.size(),
                    "the knots must cover the samples");
            remove_path(samples.data(),
                        samples.size(),
                        sample_rate_hz,
                        { cycles.data(), frequencies_hz.data(), spacing },
                        dc,
                        levels);
        },
        "samples"_a.noconvert(),
        "sample_rate_hz"_a,
        "cycles"_a,
        "frequencies_hz"_a,
        "spacing"_a,
        "dc"_a,
        "levels"_a,
        Unlocked());
    module.def(
        "narrow",
        [](const GivenSamples& samples, Index decimation) -> Eigen::VectorXcf {
            require(decimation > 0, "decimation must be positive");
            // The half keeps rounding from giving the next lower decimation.
            const Series band =
                cut_band(whole_band([&](Index first, Index) { return samples.data() + first; }),
                         { real(decimation) + 0.5, 0.0, {} },
                         0,
                         samples.size(),
                         1.0);
            return Eigen::Map<const Eigen::VectorXcd>(band.values.data(), length(band.values))
                .cast<Sample>();
        },
        "samples"_a,
        "decimation"_a,
        Unlocked());
}

void bind_paths(py::module& module)
{
    py::class_<PathSearch>(module, "PathSearch")
        .def(py::init([](double step_s,
                         Index block_values,
                         double reach_hz,
                         Index half_rates,
                         double max_jerk_hz_per_s2,
                         double threshold_nats) {
                 return std::make_unique<PathSearch>(PathSearch::Plan{ step_s,
                                                                       block_values,
                                                                       reach_hz,
                                                                       half_rates,
                                                                       max_jerk_hz_per_s2,
                                                                       threshold_nats });
             }),
             "step_s"_a,
             "block_values"_a,
             "reach_hz"_a,
             "half_rates"_a,
             "max_jerk_hz_per_s2"_a,
             "threshold_nats"_a)
        .def_readonly_static("rate_step_cycles", &PathSearch::rate_step_cycles)
        .def(
            "add",
            [](PathSearch& search, const GivenSamples& values) {
                std::vector<std::array<double, 3>> seeds;
                for (const PathSearch::Seed& seed : search.add(values.data(), values.size())) {
                    seeds.push_back({ seed.time_s, seed.frequency_hz, seed.rate_hz_per_s });
                }
                return seeds;
            },
            "values"_a,
            Unlocked());

    py::class_<PathGrid>(module, "PathGrid")
        .def(py::init([](double block_s,
                         Index block_values,
                         double max_rate_hz_per_s,
                         double max_jerk_hz_per_s2,
                         float jerk_starts,
                         Index half_frequencies,
                         Index most_half_rates,
                         const std::array<double, 5>& start,
                         double start_snr,
                         double ends) {
                 return std::make_unique<PathGrid>(
                     GridModel::Dynamics{ block_s,
                                          1.0,
                                          max_rate_hz_per_s,
                                          max_jerk_hz_per_s2,
                                          jerk_starts,
                                          half_frequencies,
                                          most_half_rates,
                                          0.0F },
                     block_values,
                     GridEstimate{ start[0], start[1], start[2], start[3], start[4] },
                     start_snr,
                     ends);
             }),
             "block_s"_a,
             "block_values"_a,
             "max_rate_hz_per_s"_a,
             "max_jerk_hz_per_s2"_a,
             "jerk_starts"_a,
             "half_frequencies"_a,
             "most_half_rates"_a,
             "start"_a,
             "start_snr"_a,
             "ends"_a)
        .def("window",
             [](const PathGrid& grid) {
                 return std::tuple(
                     grid.window().time_s, grid.window().frequency_hz, grid.window().rate_hz_per_s);
             })
        .def(
            "add",
            [](PathGrid& grid, const GivenSamples& values) {
                require(values.size() == grid.block_values(), "a block must be whole");
                return grid.add(values.data());
            },
            "values"_a,
            Unlocked())
        .def("finish", [](PathGrid& grid) {
            std::vector<std::array<double, 8>> rows;
            for (const auto& [known, absence, snr, nats] : grid.finish()) {
                rows.push_back({ known.time_s,
                                 known.frequency_hz,
                                 known.rate_hz_per_s,
                                 known.sigma_hz,
                                 known.sigma_hz_per_s,
                                 absence,
                                 snr,
                                 nats });
            }
            return rows;
        });
}

} // namespace

void bind_hindsight(py::module& module)
{
    bind_cuts(module);
    bind_paths(module);
    module.def(
        "fit_phases",
        [](const Eigen::ArrayXd& cycles,
           const Eigen::ArrayXd& weights,
           const Eigen::Array<bool, Eigen::Dynamic, 1>& may_jump,
           const Eigen::ArrayXd& frequencies,
           double row_steps) {
            require(cycles.size() > 0 && weights.size() == cycles.size() &&
                        may_jump.size() == cycles.size() && frequencies.size() == cycles.size(),
                    "the arrays must have one length");
            PhaseFit fit = fit_phases({ cycles, weights, may_jump, frequencies, row_steps });
            return std::tuple(
                std::move(fit.states), std::move(fit.sigmas), std::move(fit.jumps), fit.nats);
        },
        "cycles"_a,
        "weights"_a,
        "may_jump"_a,
        "frequencies"_a,
        "row_steps"_a,
        Unlocked());
}

} // namespace gr::farlock::bindings
