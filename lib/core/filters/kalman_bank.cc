// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/kalman_bank.h"

#include <array>

namespace gr::farlock::core {
namespace {

//! Each step down the ladder halves the bandwidth.
constexpr double jerk_ladder = 64.0;
//! The ladder ends at this density, in Hz^2/s^3. Each further step would cost one more filter.
constexpr double calmest_jerk = 1e-6;
//! The widest model has white jerk as strong as the bound, held for this long at a time.
constexpr double widest_jerk_hold_s = 0.1;
/*!
 * Oscillators, propagation and retuned receivers move a carrier too, whatever its dynamics. These
 * models run from a steady oscillator to a rough one, and the last is for steps of frequency.
 */
constexpr std::array<Wander, 5> other_wanders{ { { 1e-2, 1e-2, 1e-4 },
                                                 { 1.0, 0.3, 2e-3 },
                                                 { 10.0, 10.0, 2e-2 },
                                                 { 1e2, 1e2, 0.2 },
                                                 { 1e2, 1e4, 0.0 } } };
//! An index that is not quite 1/2 turns the phase a little with each bit, and leaves the frequency.
constexpr std::array<Wander, 2> index_wanders{ { { 1.0, 0.1, 0.03 }, { 1.0, 0.1, 0.3 } } };
//! How often the signal is expected to change its model. More reacts sooner, with more noise.
constexpr double switches_per_s = 0.01;

// An epoch aims at this SNR, within these lengths. Shorter ones take more time, and longer ones lag
// a manoeuvre.
constexpr double epoch_snr = 10.0;
constexpr double shortest_bank_epoch_s = 0.004;
constexpr double longest_bank_epoch_s = 0.01;

// The power of weak BPSK is known only roughly, and too high a value would favour wide models. So
// the likelihood is scaled by least_caution + caution_span * (effective C/N0) / (C/N0).
constexpr double least_caution = 0.7;
constexpr double caution_span = 0.3;
//! A measurement against the prior widens the phase's variance, but by no more than this factor.
constexpr double most_widening = 2.0;
constexpr double least_variance_cycles2 = 1e-24;

//! A model that adds half a radian in one prompt can leap to another line in a fade.
constexpr double roughest_prompt_cycles = 0.075;
constexpr double least_loop_snr = 1.3;
//! A model holds phase while its deviation is below this, which is about a radian.
constexpr double widest_phase_cycles = 0.15;
//! The bank holds phase while such models have more than this weight together.
constexpr double least_coherent_weight = 0.1;
//! Lighter models are left out of the means, where their squared weight would not show.
constexpr double least_described_weight = 1e-3;
//! Added in the geometric mean, which a model with none of a noise would drag to zero.
constexpr Wander least_wander{ 0.0, 1e-5, 1e-7 };

double stated_jerk_density(const SignalModel& signal)
{
    return widest_jerk_hold_s * square(signal.lasting_jerk_hz_per_s2()) + calmest_jerk;
}

/*!
 * A loop whose bandwidth is above C/N0 over 1.3 has no phase, and follows noise. Returns the C/N0
 * at which the steady bandwidth for each of the noises, with r = 1 / (8 pi^2 C/N0), comes to that.
 */
double least_cn0_hz(const Wander& wander, double harmonic)
{
    const double snr = least_loop_snr * square(harmonic);
    const double scale = 2.0 * square(two_pi);
    return std::max({ std::pow(scale * wander.jerk * square(cube(snr / 1.2)), 0.2),
                      std::cbrt(scale * wander.rate * square(square(second_order_bandwidth * snr))),
                      scale * wander.frequency * square(0.25 * snr) });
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
    std::vector<Wander> wanders(other_wanders.begin(), other_wanders.end());
    if (signal.timing().prompts == PromptKind::groups) {
        wanders.insert(wanders.end(), index_wanders.begin(), index_wanders.end());
    }
    for (Wander wander : wanders) {
        wander.jerk = std::min(wander.jerk, stated_jerk_density(signal));
        d_models.push_back({ wander });
    }
    // Prompts that are long leave no way to follow a rough model: it would only find aliases.
    const double prompt_s = 1.0 / signal.timing().fastest_prompts_hz;
    const auto is_too_rough = [&](const Model& model) {
        return process_noise(model.wander, prompt_s)(0, 0) > square(roughest_prompt_cycles);
    };
    d_models.erase(std::remove_if(d_models.begin(), d_models.end(), is_too_rough), d_models.end());
    for (const Model& model : d_models) {
        d_least_cn0s_hz.push_back(least_cn0_hz(model.wander, signal.harmonic()));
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
    return std::clamp(epoch_snr / d_signal.effective_cn0_hz(levels.cn0_hz()),
                      shortest_bank_epoch_s,
                      longest_bank_epoch_s);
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
            return std::pair(a.steers, a.weight) < std::pair(b.steers, b.weight);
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
    const double variance = row.dot(cross) + least_variance_cycles2;
    const double prior = 1.0 / (square(two_pi * harmonic) * variance);
    const Complex seen = likelihood * phasor(-harmonic * row.dot(model.state));
    const double posterior = magnitude(prior + seen);
    model.state += cross * (angle_cycles(prior + seen) / (harmonic * variance));
    model.covariance -=
        cross * cross.transpose() * ((1.0 - std::min(prior / posterior, most_widening)) / variance);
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
        if (model.weight > least_described_weight) {
            const Vector3 variances =
                model.covariance.diagonal().cwiseAbs() + model.state.cwiseAbs2();
            squares += square(model.weight);
            logs += square(model.weight) *
                    (Eigen::Array<double, 5, 1>{ variances[0],
                                                 variances[1],
                                                 model.wander.jerk,
                                                 model.wander.rate + least_wander.rate,
                                                 model.wander.frequency + least_wander.frequency } +
                     tiny)
                        .log();
        }
    }
    const Eigen::Array<double, 5, 1> means = (logs / squares).exp();
    output.record.phase_sigma_cycles = std::sqrt(means[0]);
    output.record.frequency_sigma_hz = std::sqrt(means[1]);
    output.holds_phase = coherent_weight > least_coherent_weight;
    output.wander = Wander{ means[2], means[3], means[4] };
}

//! Updates each model and its weight, and moves it to the epoch's end. Returns the log evidence.
double KalmanBank::advance(Complex likelihood, double epoch_s)
{
    const Vector3 row = mean_phase_row(epoch_s);
    const Matrix3 step = transition(epoch_s);
    double best = std::numeric_limits<double>::lowest();
    for (Model& model : d_models) {
        // Half of the epoch's wander has happened, on average, by the time it is seen.
        const Matrix3 noise = process_noise(model.wander, epoch_s);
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
    for (Model& model : d_models) {
        model.weight /= total;
    }
    return best + std::log(total);
}

//! Returns the estimate, and restates the models and the mixture's covariance relative to it.
Vector3 KalmanBank::take_mean()
{
    Vector3 mean = Vector3::Zero();
    double squares = 0.0;
    for (Model& model : d_models) {
        // Squared weights keep a wide model's passing luck out of the estimate.
        const double say = model.steers ? square(model.weight) + 1e-100 : 0.0;
        mean += say * model.state;
        squares += say;
    }
    mean /= squares + tiny;
    d_covariance.setZero();
    for (Model& model : d_models) {
        model.state -= mean;
        d_covariance += model.weight * (model.covariance + model.state * model.state.transpose());
    }
    return mean;
}

FilterOutput KalmanBank::update(const Epoch& epoch)
{
    const double cn0_hz = epoch.levels.cn0_hz();
    const double effective_hz = d_signal.effective_cn0_hz(cn0_hz);
    for (Index k = 0; k < length(d_models); ++k) {
        d_models[k].steers = effective_hz >= d_least_cn0s_hz[k];
    }
    interact(epoch.duration_s);
    const double caution = least_caution + caution_span * effective_hz / cn0_hz;
    const Complex likelihood = caution * epoch.likelihood;
    // The models see c w in place of the likelihood w, which lowers their log evidence by about
    // (1 - c) Re w. The grid's evidence is not scaled, so that much is added for a fair comparison.
    d_evidence = advance(likelihood, epoch.duration_s) + (1.0 / caution - 1.0) * likelihood.real();

    FilterOutput output{ to_motion(take_mean()), {} };
    describe(output);
    output.widest_sigma_hz = sigma_hz();
    output.record.innovation_cycles = output.record.weighted_innovation_cycles =
        angle_cycles(likelihood) / d_signal.harmonic();
    output.record.measurement_variance_cycles2 =
        phase_variance_cycles2(d_signal, epoch.levels.cn0_hz(), epoch.duration_s);
    return output;
}

} // namespace gr::farlock::core
