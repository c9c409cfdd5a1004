// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/ukf_filter.h"

namespace gr::farlock::core {
namespace {

constexpr double shortest_lag_s = 0.00125;
constexpr double longest_lag_s = 0.08;
//! The share of a cycle that the likely frequency error may turn a product.
constexpr double safe_turn_cycles = 0.3;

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
    const double cn0_hz = fix.measured ? fix.measured->cn0_hz : 200.0;
    choose_lag(1.2 * fix.frequency_sigma_hz, cn0_hz);
    d_estimator.start(fix.frequency_sigma_hz,
                      fix.rate_sigma_hz_per_s,
                      d_signal.effective_cn0_hz(cn0_hz) * d_lag_s / cube(d_signal.harmonic()) +
                          0.4);
}

//! Doubles the lag as the error shrinks, until the products are well clear of the noise.
void UkfFilter::choose_lag(double error_hz, double cn0_hz)
{
    if (d_settings.lag_s > 0.0) {
        return;
    }
    const double useful_s =
        std::max(10.0 * square(d_signal.harmonic()) / d_signal.effective_cn0_hz(cn0_hz), 0.02);
    const double longest_s =
        std::min({ useful_s, longest_lag_s, 0.2 * d_signal.harmonic() / d_settings.bandwidth_hz });
    while (2.0 * d_lag_s <= longest_s && 2.0 * d_lag_s * error_hz < safe_turn_cycles) {
        d_lag_s *= 2.0;
    }
    if (d_lag_s > shortest_lag_s && d_lag_s * error_hz > 2.0 * safe_turn_cycles) {
        d_lag_s /= 2.0;
    }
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
    const double step = std::min(d_settings.bandwidth_hz / 0.53 * epoch.duration_s, 0.5);
    const Motion correction{ 0.0,
                             std::sqrt(2.0) * step * offset_hz,
                             square(step) / epoch.duration_s * offset_hz };
    d_estimator.steer(correction, d_since_product_s);
    d_products->steer(correction);
    if (d_estimator.sees_signal()) {
        choose_lag(2.8 * d_estimator.sigma_hz() + std::abs(offset_hz), epoch.levels.cn0_hz());
    }

    FilterOutput output{ correction, d_estimator.status() };
    output.record.frequency_sigma_hz =
        std::hypot(d_estimator.sigma_hz(), offset_hz - correction.frequency_hz);
    // At short lags the frequency is too rough for the lock detector's sums.
    if (d_lag_s < 0.02) {
        output.presence = presence;
    }
    return output;
}

} // namespace gr::farlock::core
