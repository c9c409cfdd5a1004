// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/ukf_filter.h"

namespace gr::farlock::core {
namespace {

// Products tell frequencies apart within 1 / (2 lag): 400 Hz at first, and 6 Hz at last.
constexpr double shortest_lag_s = 0.00125;
constexpr double longest_lag_s = 0.08;
//! From this lag on, the frequency is fine enough for the lock detector's sums.
constexpr double fine_lag_s = 0.02;
//! Beyond that, the lag grows only until a product's factors have this SNR.
constexpr double useful_snr = 10.0;
//! The most that lag times bandwidth may be. The lag delays the loop, which would make it ring.
constexpr double most_lag_bandwidth = 0.2;
//! The share of a cycle that the likely frequency error may turn a product.
constexpr double safe_turn_cycles = 0.3;
// The likely error, in deviations, at the start and later. Fewer lengthen the lag sooner, at more
// risk of an alias.
constexpr double start_error_sigmas = 1.2;
constexpr double error_sigmas = 2.8;
//! For a start that no search has measured: the paper's 23 dB-Hz.
constexpr double assumed_cn0_hz = 200.0;
//! Added to the first guess at the SNR, since the estimator learns slowly from a guess near 0.
constexpr double least_start_snr = 0.4;
//! The noise bandwidth of a second-order loop with a damping of 1 / sqrt(2), over its natural
//! frequency in rad/s.
constexpr double bandwidth_per_natural = 0.53;
//! Bounds the natural frequency times the epoch, or the sampled loop would overshoot.
constexpr double most_loop_step = 0.5;

} // namespace

UkfFilter::UkfFilter(const SignalModel& signal, const ukf_settings& settings)
    : d_signal(signal),
      d_settings(settings),
      d_estimator(settings.variant, signal.max_jerk_hz_per_s2)
{
    in_range("bandwidth_hz", settings.bandwidth_hz, 0.01, 100.0);
    zero_or_in_range("lag_s", settings.lag_s, 1e-4, 1.0);
}

void UkfFilter::start(const Fix& fix)
{
    d_products.emplace(d_signal);

    d_since_product_s = 0.0;
    d_lag_s = d_settings.lag_s > 0.0 ? d_settings.lag_s : shortest_lag_s;
    const double cn0_hz = fix.measured ? fix.measured->cn0_hz : assumed_cn0_hz;
    choose_lag(start_error_sigmas * fix.frequency_sigma_hz, cn0_hz);
    d_estimator.start(fix.frequency_sigma_hz,
                      fix.rate_sigma_hz_per_s,
                      d_signal.effective_cn0_hz(cn0_hz) * d_lag_s / cube(d_signal.harmonic()) +
                          least_start_snr);
}

//! Doubles the lag as the error shrinks, until the products are well clear of the noise.
void UkfFilter::choose_lag(double error_hz, double cn0_hz)
{
    if (d_settings.lag_s > 0.0) {
        return;
    }
    const double useful_s = std::max(
        useful_snr * square(d_signal.harmonic()) / d_signal.effective_cn0_hz(cn0_hz), fine_lag_s);
    const double longest_s =
        std::min({ useful_s,
                   longest_lag_s,
                   most_lag_bandwidth * d_signal.harmonic() / d_settings.bandwidth_hz });
    while (2.0 * d_lag_s <= longest_s && 2.0 * d_lag_s * error_hz < safe_turn_cycles) {
        d_lag_s *= 2.0;
    }
    if (d_lag_s > shortest_lag_s && d_lag_s * error_hz > 2.0 * safe_turn_cycles) {
        d_lag_s /= 2.0;
    }
}

//! With the natural frequency w, the frequency moves by sqrt(2) w T times the offset, and the rate
//! by w^2 T times it.
Motion UkfFilter::loop_correction(double offset_hz, double epoch_s) const
{
    const double step =
        std::min(d_settings.bandwidth_hz / bandwidth_per_natural * epoch_s, most_loop_step);
    return { 0.0, std::sqrt(2.0) * step * offset_hz, square(step) / epoch_s * offset_hz };
}

FilterOutput UkfFilter::update(const Epoch& epoch)
{
    double presence = 0.0;
    for (const Product& product : d_products->form(epoch, d_lag_s)) {
        presence += d_estimator.add(product, d_since_product_s + product.time_s);
        d_since_product_s = -product.time_s;
    }
    d_since_product_s += epoch.duration_s;

    const double offset_hz = d_estimator.offset(d_since_product_s).frequency_hz;
    const Motion correction = loop_correction(offset_hz, epoch.duration_s);
    d_estimator.steer(correction, d_since_product_s);
    d_products->steer(correction);
    if (d_estimator.sees_signal()) {
        choose_lag(error_sigmas * d_estimator.sigma_hz() + std::abs(offset_hz),
                   epoch.levels.cn0_hz());
    }

    FilterOutput output{ correction, d_estimator.status() };
    output.record.frequency_sigma_hz =
        std::hypot(d_estimator.sigma_hz(), offset_hz - correction.frequency_hz);
    // At short lags the frequency is too rough for the lock detector's sums.
    if (d_lag_s < fine_lag_s) {
        output.presence = presence;
    }
    return output;
}

} // namespace gr::farlock::core
