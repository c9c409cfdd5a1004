// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/kalman_bank.h"

namespace gr::farlock::core {
namespace {

//! Each step down the ladder halves the bandwidth.
constexpr double jerk_ladder = 64.0;
constexpr double calmest_jerk = 1e-6;
constexpr double widest_phase_cycles = 0.15;
constexpr double switches_per_s = 0.01;

//! White jerk as strong as the bound, held for a tenth of a second at a time.
double stated_jerk_density(const SignalModel& signal)
{
    return 0.1 * square(signal.lasting_jerk_hz_per_s2()) + 1e-6;
}

} // namespace

KalmanBank::KalmanBank(const SignalModel& signal) : d_signal(signal)
{
    double jerk = stated_jerk_density(signal);
    d_models.push_back({ { jerk } });
    while (jerk > calmest_jerk) {
        jerk /= jerk_ladder;
        d_models.push_back({ { jerk } });
    }
    // Oscillators, propagation and retuned receivers move a carrier too, whatever its dynamics.
    for (const Wander& wander : { Wander{ 1e-2, 1e-2, 1e-4 },
                                  Wander{ 1.0, 0.3, 2e-3 },
                                  Wander{ 10.0, 10.0, 2e-2 },
                                  Wander{ 1e2, 1e2, 0.2 },
                                  Wander{ 1e2, 1e4, 0.0 } }) {
        d_models.push_back({ { std::min(wander.jerk, stated_jerk_density(signal)),
                               wander.rate,
                               wander.frequency } });
    }
}

void KalmanBank::start(const Fix& fix)
{
    d_covariance = initial_covariance(d_signal, fix);
    for (Model& model : d_models) {
        model = { model.wander, Vector3::Zero(), d_covariance, 1.0 / real(length(d_models)) };
    }
}

double KalmanBank::epoch_s(const Levels& levels) const
{
    return std::clamp(10.0 / d_signal.effective_cn0_hz(levels.cn0_hz()), 0.004, 0.01);
}

/*!
 * At any time the signal may switch to any model, starting from what the likeliest one knows.
 * The whole mixture would leak the wide models' covariance into the narrow ones.
 */
void KalmanBank::interact(double epoch_s)
{
    const double switching = switches_per_s * epoch_s;
    const double entering = switching / real(length(d_models));
    const Model best =
        *std::max_element(d_models.begin(), d_models.end(), [](const Model& a, const Model& b) {
            return a.weight < b.weight;
        });
    for (Model& model : d_models) {
        model.weight = (1.0 - switching) * model.weight + entering;
        const double fresh = entering / model.weight;
        const Vector3 apart = best.state - model.state;
        model.covariance = (1.0 - fresh) * (model.covariance + fresh * apart * apart.transpose()) +
                           fresh * best.covariance;
        model.state += fresh * apart;
    }
}

//! Multiplies two von Mises densities, prior and likelihood. Returns the log of the evidence.
double KalmanBank::observe(Model& model, Complex likelihood, const Vector3& row) const
{
    const double harmonic = d_signal.harmonic();
    const Vector3 cross = model.covariance * row;
    const double variance = row.dot(cross) + 1e-24;
    const double prior = 1.0 / (square(two_pi * harmonic) * variance);
    const Complex seen = likelihood * phasor(-harmonic * row.dot(model.state));
    const double posterior = magnitude(prior + seen);
    model.state += cross * (angle_cycles(prior + seen) / (harmonic * variance));
    model.covariance -=
        cross * cross.transpose() * ((1.0 - std::min(prior / posterior, 2.0)) / variance);
    return log_bessel_i0(posterior) - log_bessel_i0(prior);
}

/*!
 * The mixture's own covariance is ruled by wide models of tiny weight, and says nothing of the
 * usual error. Geometric means over the models do.
 */
void KalmanBank::describe(FilterOutput& output) const
{
    Eigen::Array<double, 5, 1> logs = Eigen::Array<double, 5, 1>::Zero();
    double coherent_weight = 0.0;
    double squares = 0.0;
    for (const Model& model : d_models) {
        if (model.covariance(0, 0) < square(widest_phase_cycles / d_signal.harmonic())) {
            coherent_weight += model.weight;
        }
        if (model.weight > 1e-3) {
            const Vector3 variances =
                model.covariance.diagonal().cwiseAbs() + model.state.cwiseAbs2();
            squares += square(model.weight);
            logs += square(model.weight) *
                    (Eigen::Array<double, 5, 1>{ variances[0],
                                                 variances[1],
                                                 model.wander.jerk,
                                                 model.wander.rate + 1e-5,
                                                 model.wander.frequency + 1e-7 } +
                     tiny)
                        .log();
        }
    }
    const Eigen::Array<double, 5, 1> means = (logs / squares).exp();
    output.record.phase_sigma_cycles = std::sqrt(means[0]);
    output.record.frequency_sigma_hz = std::sqrt(means[1]);
    output.holds_phase = coherent_weight > 0.1;
    output.wander = Wander{ means[2], means[3], means[4] };
}

FilterOutput KalmanBank::update(const Epoch& epoch)
{
    interact(epoch.duration_s);
    // The power of weak BPSK is known only roughly, and too high a value would favour wide models.
    const double cn0_hz = epoch.levels.cn0_hz();
    const double caution = 0.7 + 0.3 * d_signal.effective_cn0_hz(cn0_hz) / cn0_hz;
    const Complex likelihood = caution * phase_likelihood(d_signal, epoch);
    const Vector3 row = mean_phase_row(epoch.duration_s);
    const Matrix3 step = transition(epoch.duration_s);
    double best = -1e300;
    for (Model& model : d_models) {
        // Half of the epoch's wander has happened, on average, by the time it is seen.
        const Matrix3 noise = process_noise(model.wander, epoch.duration_s);
        model.covariance += 0.5 * noise;
        model.weight = std::log(model.weight) + observe(model, likelihood, row);
        best = std::max(best, model.weight);
        model.state = step * model.state;
        const Matrix3 moved = step * model.covariance * step.transpose();
        model.covariance = 0.5 * (moved + moved.transpose() + noise);
    }
    double total = 0.0;
    for (Model& model : d_models) {
        model.weight = std::exp(model.weight - best);
        total += model.weight;
    }
    // What caution held back is put back, or the grid would seem to do better.
    d_evidence = best + std::log(total) + (1.0 / caution - 1.0) * likelihood.real();
    Vector3 mean = Vector3::Zero();
    double squares = 0.0;
    for (Model& model : d_models) {
        model.weight /= total;
        // Squared weights keep a wide model's passing luck out of the estimate.
        mean += square(model.weight) * model.state;
        squares += square(model.weight);
    }
    mean /= squares;
    d_covariance.setZero();
    for (Model& model : d_models) {
        model.state -= mean;
        d_covariance += model.weight * (model.covariance + model.state * model.state.transpose());
    }

    FilterOutput output{ to_motion(mean), {} };
    describe(output);

    output.record.innovation_cycles = output.record.weighted_innovation_cycles =
        angle_cycles(likelihood) / d_signal.harmonic();
    output.record.measurement_variance_cycles2 =
        phase_variance_cycles2(d_signal, epoch.levels.cn0_hz(), epoch.duration_s);
    return output;
}

} // namespace gr::farlock::core
