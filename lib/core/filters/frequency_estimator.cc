// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/frequency_estimator.h"

namespace gr::farlock::core {
namespace {

// The coherence c is SNR / (1 + SNR). At 0 the filter would take no update, and at 1 see no noise.
constexpr double least_coherence = 0.15;
constexpr double most_coherence = 0.9999;
//! Added to the first guess at the SNR, since the estimator learns slowly from a guess near 0.
constexpr double least_start_snr = 0.4;
//! In products. A longer memory gives steadier levels, and follows a fade later.
constexpr double level_memory = 200.0;
// The weight, in products, of the first guess at the coherence and of one learnt at another lag.
constexpr double guess_products = 4.0;
constexpr double other_lag_products = 16.0;
//! A lag that changes by a smaller share keeps its levels.
constexpr double same_lag_share = 0.2;
//! The recent products are the last this / c^2, which lifts their mean out of its noise.
constexpr double recent_snr = 8.0;
// The test of presence looks for this share of the coherence, within these limits. A lower mean
// still sees a signal that is fading or some way off, and gathers evidence more slowly.
constexpr double design_share = 0.7;
constexpr double least_design = 0.25;
constexpr double most_design = 0.65;
//! A factor is as strong as its noise.
constexpr double strong_coherence = 0.5;
// A drop of power counts as no deeper, and a product as no larger, so that a fade cannot refute
// a signal, nor an impulse prove one.
constexpr double least_noise_share = 0.3;
constexpr double largest_size = 2.0;
//! The mean product is clear at this many variances of one part. Noise passes it 3 % of the time.
constexpr double clear_variances = 7.0;
// The estimate is wrong if the mean product misses by this many variances: 3.5 deviations while the
// signal is seen, and else 2.4.
constexpr double wrong_variances = 12.0;
constexpr double wrong_variances_unseen = 6.0;
//! The angle's spread is reopened to no more of the widest, so that aiming does not start again.
constexpr double reopened_share = 0.8;
//! The jerk starts with a deviation of this share of its bound. More settles with more noise.
constexpr double first_jerk_share = 0.003;
//! The process noise is white jerk as strong as the bound, held for this long at a time.
//! A fifth of it loses one `manoeuvre` in six at 26 dB-Hz; more adds noise.
constexpr double jerk_hold_s = 0.1;
// These keep the covariance positive definite, as the sigma points need.
constexpr double least_sigma = 1e-3;
constexpr double least_elapsed_s = 1e-6;
constexpr double least_jerk_density = 1e-9;
//! The filter is as quick as the jerk bound asks, if the deviation of a product's angle then stays
//! within this at the lag on which it will settle.
constexpr double agile_noise_cycles = 0.1;
//! From this lag on no hard jerk is followed, and the noise of trying would lose a calm carrier.
constexpr double slow_lag_s = 0.04;
//! Where that is far out of reach, the carrier is better measured well, with this deviation.
constexpr double calm_noise_cycles = 0.04;
//! At shorter lags it tolerates this much at least, or it would never get there.
constexpr double least_tolerated_noise_hz = 1.0;
//! At a lag that will not grow, the tolerated noise falls with the cube of the factors' SNR below
//! this. Such a signal cannot be held through a hard jerk, so it is better measured well.
constexpr double agile_snr = 1.0;
//! The lag behind the worst jerk is counted as this many sigmas.
constexpr double bound_sigmas = 4.0;
//! Beyond this spread of the angle, linearising the sine fails.
constexpr double widest_angle_cycles = 0.15;

} // namespace

FrequencyEstimator::FrequencyEstimator(const std::string& variant, double max_jerk_hz_per_s2)
    : d_kalman(variant),
      d_max_jerk_hz_per_s2(in_range("max_jerk_hz_per_s2", max_jerk_hz_per_s2, 0.0, 1e7))
{
}

void FrequencyEstimator::start(double sigma_hz, double sigma_hz_per_s, double snr)
{
    d_kalman.state.setZero();
    d_kalman.covariance = Vector3{ sigma_hz + least_sigma,
                                   sigma_hz_per_s + least_sigma,
                                   first_jerk_share * d_max_jerk_hz_per_s2 + least_sigma }
                              .cwiseAbs2()
                              .asDiagonal();
    d_presence.clear();
    d_lag_s = 0.0;
    d_coherence.reset(snr / (1.0 + snr), guess_products);
}

//! Returns the aligned product over the products' mean power.
Complex FrequencyEstimator::follow_levels(Complex aligned, const Product& product)
{
    if (std::abs(product.lag_s - d_lag_s) > same_lag_share * d_lag_s) {
        d_lag_s = product.lag_s;
        d_power.reset(0.0, 0.0);
        d_coherence.reset(d_coherence.value(), std::min(d_coherence.weight(), other_lag_products));
        d_recent = d_recent_variance = 0.0;
    }
    d_power.add(product.power, 1.0, level_memory);
    aligned /= d_power.value() + tiny;
    d_coherence.add(aligned.real(), 1.0, level_memory);
    return aligned;
}

//! The sum forgets within a second. While aiming, nothing else makes it forget.
void FrequencyEstimator::follow_recent(Complex scaled, double lag_s, double elapsed_s)
{
    const double coherence = std::clamp(d_coherence.value(), least_coherence, 1.0);
    const bool aiming = lag_s * sigma_hz() >= widest_angle_cycles;
    const double keep =
        std::exp(-std::max(aiming ? 0.0 : square(coherence) / recent_snr, elapsed_s));
    d_recent = keep * d_recent + scaled;
    d_recent_variance = square(keep) * d_recent_variance + 0.5 * std::norm(scaled);
}

/*!
 * On noise, the real part x of a scaled product has a variance of a half, so a mean m has the
 * log-likelihood ratio 2 m x - m^2. That is the best test of a weak signal.
 *
 * A stronger one is told from noise sooner by x over the product's own power, which on noise is
 * uniform from -1 to 1. Against that stands a density exp(k x), with k from Cohen's inverse of the
 * Langevin function.
 */
double FrequencyEstimator::presence_in(Complex scaled, const Product& product) const
{
    const double m = std::clamp(design_share * d_coherence.value(), least_design, most_design);
    if (d_coherence.value() < strong_coherence) {
        return 2.0 * m * std::clamp(scaled.real(), -largest_size, largest_size) - square(m);
    }
    const double share = scaled.real() * d_power.value() / (product.power + tiny);
    const double k = m * (3.0 - square(m)) / (1.0 - square(m));
    return k * std::clamp(share, -1.0, 1.0) - std::log(std::sinh(k) / k);
}

//! A factor's power is taken as exponential. Noise alone has the share 1 - c of the mean.
double FrequencyEstimator::size_evidence(const Product& product) const
{
    const double noise_share = std::clamp(1.0 - d_coherence.value(), least_noise_share, 1.0);
    const double size = std::min(product.power / (d_power.value() + tiny), largest_size);
    return std::log(noise_share) + size * (1.0 / noise_share - 1.0);
}

/*!
 * While the angle may be anywhere, the first noisy products could send the filter the wrong way
 * round. It waits until their mean is clear, and starts from that.
 */
bool FrequencyEstimator::is_still_aiming(double lag_s)
{
    if (lag_s * sigma_hz() < widest_angle_cycles) {
        return false;
    }
    if (std::norm(d_recent) > clear_variances * d_recent_variance) {
        d_kalman.state[0] += angle_cycles(d_recent) / lag_s;
        // The frequency's deviation becomes twice what the noise of that mean's angle gives.
        const double shrink =
            std::sqrt(d_recent_variance / std::norm(d_recent)) / (pi * lag_s * sigma_hz());
        d_kalman.covariance.row(0) *= shrink;
        d_kalman.covariance.col(0) *= shrink;
        d_recent = magnitude(d_recent);
    }
    return true;
}

/*!
 * Far from the carrier the sine flattens, and the filter grows sure of a frequency that it has not
 * reached. The mean of the recent products shows the true error; the covariance is raised to it.
 */
void FrequencyEstimator::reopen_if_wrong(double lag_s)
{
    const double error_cycles = angle_cycles(d_recent);
    const double miss = d_recent.real() > 0.0 ? std::abs(d_recent.imag()) : magnitude(d_recent);
    double& variance = d_kalman.covariance(0, 0);
    if (square(miss) >
        (sees_signal() ? wrong_variances : wrong_variances_unseen) * d_recent_variance) {
        variance = std::max(
            variance,
            square(std::min(std::abs(error_cycles), reopened_share * widest_angle_cycles) / lag_s));
    }
}

double
FrequencyEstimator::tolerated_noise_hz(double needed_hz, double lag_s, double coherence) const
{
    const double snr = coherence / (1.0 - coherence);
    const double settled_s =
        d_settled_lag_s > 0.0 ? d_settled_lag_s : lag_s * cube(std::max(agile_snr / snr, 1.0));
    const double agile_hz = settled_s < slow_lag_s ? agile_noise_cycles / settled_s : 0.0;
    return std::max({ agile_hz * square(std::min(agile_hz / needed_hz, 1.0)),
                      calm_noise_cycles / settled_s,
                      std::min(least_tolerated_noise_hz, calm_noise_cycles / lag_s) });
}

/*!
 * The process noise q. With a measurement noise of density r, a second-order filter of natural
 * frequency w has q = r w^4 and a variance of sqrt(2) w r, so the tolerated noise bounds w and q.
 * It lags a jerk by jerk / w^2.
 */
double FrequencyEstimator::choose_jerk_density(double lag_s, double elapsed_s, double coherence)
{
    const double density =
        d_angle_variance_cycles2 * std::max(elapsed_s, least_elapsed_s) / square(lag_s);
    const double stated = jerk_hold_s * square(d_max_jerk_hz_per_s2) + least_jerk_density;
    const double needed_hz = std::sqrt(std::sqrt(2.0) * std::pow(stated / density, 0.25) * density);
    const double share = std::min(tolerated_noise_hz(needed_hz, lag_s, coherence) / needed_hz, 1.0);
    const double jerk_density = stated * square(square(square(share))) + least_jerk_density;
    // Half a cycle off, the products would have denied the signal.
    d_behind_jerk_hz =
        std::min(d_max_jerk_hz_per_s2 * std::sqrt(density / jerk_density), 0.5 / lag_s);
    return jerk_density;
}

double FrequencyEstimator::widest_sigma_hz() const
{
    return std::hypot(sigma_hz(), d_behind_jerk_hz / bound_sigmas);
}

double FrequencyEstimator::add(const Product& product, double elapsed_s)
{
    const double coherence = std::clamp(d_coherence.value(), least_coherence, most_coherence);
    const double variance = 0.5 * (1.0 - square(coherence));
    d_angle_variance_cycles2 = variance / square(two_pi * coherence);

    const double jerk = choose_jerk_density(product.lag_s, elapsed_s, coherence);
    // Frequency, rate and jerk follow each other as phase, frequency and rate do, so the phase
    // model's process noise serves.
    d_kalman.predict(elapsed_s, process_noise(Wander{ jerk, jerk }, elapsed_s));

    const double before_hz = d_kalman.state[0];
    const Complex aligned = product.value * phasor(-product.lag_s * before_hz);
    d_innovation_cycles = angle_cycles(aligned);
    const Complex scaled = follow_levels(aligned, product);
    follow_recent(scaled, product.lag_s, elapsed_s);
    const double presence = presence_in(scaled, product);
    d_presence.add(presence);
    if (is_still_aiming(product.lag_s)) {
        return presence;
    }
    reopen_if_wrong(product.lag_s);
    d_kalman.update(product.value / (d_power.value() + tiny), coherence, product.lag_s, variance);
    d_recent *= phasor(-product.lag_s * (d_kalman.state[0] - before_hz));
    return presence;
}

Motion FrequencyEstimator::offset(double later_s) const
{
    const Vector3 state = transition(later_s) * d_kalman.state;
    return { 0.0, state[0], state[1] };
}

void FrequencyEstimator::steer(const Motion& correction, double later_s)
{
    d_kalman.state -=
        Vector3{ correction.frequency_after(-later_s), correction.rate_hz_per_s, 0.0 };
}

track_record FrequencyEstimator::status() const
{
    track_record record;
    record.frequency_sigma_hz = sigma_hz();
    record.innovation_cycles = record.weighted_innovation_cycles = d_innovation_cycles;
    record.measurement_variance_cycles2 = d_angle_variance_cycles2;
    report_gain({ 0.0, d_kalman.gain[0], d_kalman.gain[1] }, record);
    return record;
}

void EpochEstimator::start(const Fix& fix, double lag_s)
{
    d_former = CrossProducts(d_signal);
    d_since_product_s = 0.0;
    estimator.start(fix.frequency_sigma_hz,
                    fix.rate_sigma_hz_per_s,
                    d_signal.effective_cn0_hz(first_cn0_hz(fix)) * lag_s /
                            cube(d_signal.harmonic()) +
                        least_start_snr);
}

const std::vector<Product>& EpochEstimator::add(const Epoch& epoch, double lag_s)
{
    const std::vector<Product>& products = d_former.form(epoch, lag_s);
    d_presence = 0.0;
    for (const Product& product : products) {
        d_presence += estimator.add(product, d_since_product_s + product.time_s);
        d_since_product_s = -product.time_s;
    }
    d_since_product_s += epoch.duration_s;
    return products;
}

void EpochEstimator::steer(const Motion& correction)
{
    estimator.steer(correction, d_since_product_s);
    d_former.steer(correction);
}

} // namespace gr::farlock::core
