// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/hindsight/phase_fit.h"

#include "core/dsp/parallel.h"

#include <Eigen/Cholesky>
#include <array>

namespace gr::farlock::core {
namespace {

constexpr int states = 4;
using Vector = Eigen::Vector4d;
using Matrix = Eigen::Matrix4d;
//! The densities of the white noises that drive the four states.
using Densities = Eigen::Vector4d;

//! A change of model must gain this much, and the toll of its kind.
constexpr double toll_nats = 5.0;
//! By the state that the noise drives. Where the phases cannot tell two kinds apart, a walk of the
//! frequency is the safe one: the others would make its sigma far too wide, or too narrow.
constexpr std::array<double, states> kind_tolls_nats{ 8.0, 4.0, 7.0, 7.0 };
//! From one model to the next of its kind. The common scale, which is fitted last, fills the steps.
constexpr double bandwidth_ratio = 2.0;
//! In radians a step. Beyond it, a filter only repeats its measurements.
constexpr double widest_bandwidth = 2.0;
//! Each model lets the jerk wander too, this much more slowly, so that its memory has an end.
constexpr double slower_jerk = 8.0;
//! Far beyond what any state or jump can be.
constexpr double unknown_variance = 0.1;
constexpr double jump_variance = 100.0;
//! A filter that has lost the signal costs its model no more than this a step, and recovers.
constexpr double most_nats_a_step = 30.0;

const Matrix& transition()
{
    static const Matrix step =
        (Matrix() << 1, 1, 0.5, 1.0 / 6, 0, 1, 1, 0.5, 0, 0, 1, 1, 0, 0, 0, 1).finished();
    return step;
}

Matrix process_noise(const Densities& densities)
{
    constexpr std::array<double, states> factorials{ 1.0, 1.0, 2.0, 6.0 };
    Matrix noise = Matrix::Zero();
    for (int driven = 0; driven < states; ++driven) {
        for (int i = 0; i <= driven; ++i) {
            for (int k = 0; k <= driven; ++k) {
                noise(i, k) +=
                    densities[driven] /
                    (factorials[driven - i] * factorials[driven - k] * (2 * driven - i - k + 1));
            }
        }
    }
    return noise;
}

struct Filter {
    Vector state;
    Matrix covariance = unknown_variance * Matrix::Identity();

    Filter(double cycles, double frequency) : state(cycles, frequency, 0.0, 0.0) {}

    void predict(const Matrix& noise, bool may_jump)
    {
        state = transition() * state;
        covariance = transition() * covariance * transition().transpose() + noise;
        covariance(0, 0) += may_jump ? jump_variance : 0.0;
    }

    //! Returns the log-likelihood, but for a constant.
    double measure(double cycles, double weight)
    {
        if (weight == 0.0) {
            return 0.0;
        }
        const double spread = 1.0 + covariance(0, 0) * weight;
        const double innovation = cycles - state[0];
        const Vector gain = covariance.col(0) * (weight / spread);
        state += gain * innovation;
        covariance -= gain * covariance.row(0).eval();
        covariance = 0.5 * (covariance + covariance.transpose()).eval();
        covariance.diagonal() = covariance.diagonal().cwiseAbs();
        return -0.5 * (square(innovation) * weight / spread + std::log(std::abs(spread)));
    }
};

struct Model {
    Matrix noise;
    double toll_nats;  //!< for taking it up
    double phase_walk; //!< the density of the noise that drives the phase
};

//! A filter of order n with the density R w^(2 n) has the bandwidth w.
std::vector<Model> make_models(double variance, Index count)
{
    std::vector<Model> models{ { Matrix::Zero(), 0.0, 0.0 } };
    for (Index rung = 0; widest_bandwidth * real(count) > std::pow(bandwidth_ratio, rung + 2);
         ++rung) {
        const double bandwidth = widest_bandwidth / std::pow(bandwidth_ratio, rung);
        for (int driven = 0; driven < states; ++driven) {
            Densities densities = Densities::Zero();
            densities[states - 1] = variance * std::pow(bandwidth / slower_jerk, 2 * states);
            densities[driven] = variance * std::pow(bandwidth, 2 * driven + 2);
            models.push_back({ process_noise(densities), kind_tolls_nats[driven], densities[0] });
        }
    }
    return models;
}

//! Viterbi's algorithm over the filters' likelihoods. Each step gets a model's number.
std::vector<Index>
choose_models(const Phases& phases, const std::vector<Model>& models, bool backwards)
{
    const Index count = phases.cycles.size();
    const auto at = [&](Index step) { return backwards ? count - 1 - step : step; };
    std::vector<Filter> filters(
        models.size(),
        { phases.cycles[at(0)], (backwards ? -1.0 : 1.0) * phases.frequencies[at(0)] });
    std::vector<double> scores;
    scores.reserve(models.size());
    for (const Model& model : models) {
        scores.push_back(-model.toll_nats);
    }
    std::vector<Index> leaders(count);
    std::vector<bool> has_changed(count * length(models));
    for (Index step = 0; step < count; ++step) {
        const Index k = at(step);
        const Index leader = leaders[step] =
            std::max_element(scores.begin(), scores.end()) - scores.begin();
        const double lead = scores[leader];
        const Filter leading = filters[leader];
        for (Index model = 0; model < length(models); ++model) {
            // A model takes over the leader's filter, and so is judged by what it does from there.
            if (const double entry = lead - toll_nats - models[model].toll_nats;
                scores[model] < entry) {
                has_changed[step * length(models) + model] = true;
                scores[model] = entry;
                filters[model] = leading;
            }
            if (step > 0) {
                filters[model].predict(models[model].noise, phases.may_jump[backwards ? k + 1 : k]);
            }
            scores[model] += std::max(filters[model].measure(phases.cycles[k], phases.weights[k]),
                                      -most_nats_a_step);
        }
    }
    std::vector<Index> chosen(count);
    Index model = std::max_element(scores.begin(), scores.end()) - scores.begin();
    for (Index step = count - 1; step >= 0; --step) {
        chosen[at(step)] = model;
        model = has_changed[step * length(models) + model] ? leaders[step] : model;
    }
    return chosen;
}

//! A filter learns of a change only after it, so each step has the mean of both directions' models.
struct Noises {
    std::vector<Model> models;
    std::array<std::vector<Index>, 2> chosen;

    Index size() const { return length(chosen[0]); }
    Matrix at(Index step) const
    {
        return 0.5 * (models[chosen[0][step]].noise + models[chosen[1][step]].noise);
    }
    double phase_walk(Index step) const
    {
        return 0.5 * (models[chosen[0][step]].phase_walk + models[chosen[1][step]].phase_walk);
    }
};

double run_forwards(const Phases& phases,
                    const Noises& noises,
                    double scale,
                    std::vector<Filter>* kept = nullptr)
{
    Filter filter(phases.cycles[0], phases.frequencies[0]);
    double nats = 0.0;
    for (Index k = 0; k < length(noises); ++k) {
        if (k > 0) {
            filter.predict(scale * noises.at(k), phases.may_jump[k]);
        }
        nats += filter.measure(phases.cycles[k], phases.weights[k]);
        if (kept != nullptr) {
            kept->push_back(filter);
        }
    }
    return nats;
}

//! The factor on all the noises under which the phases are likeliest.
double fit_scale(const Phases& phases, const Noises& noises)
{
    double best = 0.0;
    double best_nats = run_forwards(phases, noises, 1.0);
    for (const double step : { 1.6, 0.8, 0.4, 0.2 }) {
        const double middle = best;
        for (const double tried : { middle - step, middle + step }) {
            if (const double nats = run_forwards(phases, noises, std::exp(tried));
                nats > best_nats) {
                best = tried;
                best_nats = nats;
            }
        }
    }
    return std::exp(best);
}

PhaseFit smooth(const Phases& phases, const Noises& noises, double scale)
{
    const Index count = length(noises);
    std::vector<Filter> filters;
    filters.reserve(count);
    PhaseFit fit{ Eigen::ArrayX4d(count, 4),
                  Eigen::ArrayX2d(count, 2),
                  Eigen::ArrayX2d::Zero(count, 2),
                  run_forwards(phases, noises, scale, &filters) };
    Filter later = filters.back();
    for (Index k = count - 1; k >= 0; --k) {
        fit.states.row(k) = later.state;
        const Eigen::Vector2d walk(0.0, scale * noises.phase_walk(k) / phases.row_steps);
        fit.sigmas.row(k) = (later.covariance.diagonal().head<2>().cwiseAbs() + walk).cwiseSqrt();
        if (k == 0) {
            break;
        }
        const Filter& own = filters[k - 1];
        Matrix noise = scale * noises.at(k);
        noise(0, 0) += phases.may_jump[k] ? jump_variance : 0.0;
        Filter foreseen = own;
        foreseen.predict(noise, false);
        // The states differ in size by many orders, which the factorisation must not see.
        const Vector units = (foreseen.covariance.diagonal().array() + tiny).rsqrt();
        const Matrix inverse = units.asDiagonal() *
                               (units.asDiagonal() * foreseen.covariance * units.asDiagonal())
                                   .ldlt()
                                   .solve(Matrix::Identity()) *
                               units.asDiagonal();
        const Matrix gain = own.covariance * transition().transpose() * inverse;
        const Matrix rest = Matrix::Identity() - gain * transition();
        const Vector surprise = later.state - foreseen.state;
        if (phases.may_jump[k]) {
            const Vector share = jump_variance * inverse.col(0);
            const double variance =
                jump_variance * (1.0 - share[0]) + share.dot(later.covariance * share);
            fit.jumps.row(k) << share.dot(surprise), std::sqrt(std::abs(variance));
        }
        later.state = own.state + gain * surprise;
        // This form is a sum of squares, so rounding cannot make it negative.
        later.covariance = rest * own.covariance * rest.transpose() +
                           gain * (noise + later.covariance) * gain.transpose();
    }
    return fit;
}

} // namespace

PhaseFit fit_phases(const Phases& phases)
{
    const Index count = phases.cycles.size();
    std::vector<double> weights;
    std::copy_if(phases.weights.begin(),
                 phases.weights.end(),
                 std::back_inserter(weights),
                 [](double weight) { return weight > 0.0; });
    Noises noises{ make_models(weights.empty() ? 1.0 : 1.0 / median_of(weights), count), {} };
    constexpr double values_a_filter_step = 200.0;
    share_among_cores(
        2, values_a_filter_step * real(count * length(noises.models)), [&](Turns& turns) {
            while (const std::optional<Index> way = turns.next()) {
                noises.chosen[*way] = choose_models(phases, noises.models, *way == 1);
            }
        });
    return smooth(phases, noises, fit_scale(phases, noises));
}

} // namespace gr::farlock::core
