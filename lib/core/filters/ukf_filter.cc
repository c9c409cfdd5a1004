// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/ukf_filter.h"

namespace gr::farlock::core {
namespace {

// Products tell frequencies apart within 1 / (2 lag): 400 Hz at first, and 6 Hz at last.
constexpr double shortest_lag_s = 0.00125;
constexpr double longest_lag_s = 0.08;
//! From this lag on, the frequency is fine enough for the lock detector's sums.
constexpr double fine_lag_s = 0.02;
//! Under a stated bandwidth, the lag grows beyond that only until the factors have this SNR.
constexpr double useful_snr = 10.0;
//! The most that epoch times bandwidth may be. The lag delays the loop, which would make it ring.
constexpr double most_epoch_bandwidth = 0.2;
//! The same for a loop that is left to the filter: the paper's 4 Hz on the paper's signal.
constexpr double chosen_epoch_bandwidth = 0.16;
//! An epoch T keeps jerk T^3 below the cube of this. In the six epochs or so that the estimator
//! needs to answer it, the jerk then turns a product by 0.07 cycle.
constexpr double ukf_jerk_cycles_cube_root = 0.16;
//! But the lag is never cut to less than half of what gives its factors this SNR. Below that, the
//! product of their noises outweighs the signal. Squared symbols need twice as much.
constexpr double needed_snr = 2.0;
//! A lag is halved when it is this far above the wanted one, so that it does not flip to and fro.
constexpr double excess_lag = 1.4;
//! The share of a cycle that the likely frequency error may turn a product.
constexpr double safe_turn_cycles = 0.3;
// The likely error, in deviations, at the start and later. Fewer lengthen the lag sooner, at more
// risk of an alias.
constexpr double start_error_sigmas = 1.2;
constexpr double error_sigmas = 2.8;
//! Bounds the natural frequency times the epoch, or the sampled loop would overshoot.
constexpr double most_loop_step = 0.5;

} // namespace

UkfFilter::UkfFilter(const SignalModel& signal, const ukf_settings& settings)
    : d_signal(signal), d_settings(settings), d_products(signal, settings.variant)
{
    in_range("bandwidth_hz", settings.bandwidth_hz, 0.01, 100.0);
    zero_or_in_range("lag_s", settings.lag_s, 1e-4, 1.0);
}

void UkfFilter::start(const Fix& fix)
{
    d_vouches = false;
    d_lag_s = d_settings.lag_s > 0.0 ? d_settings.lag_s : shortest_lag_s;
    choose_lag(start_error_sigmas * fix.frequency_sigma_hz, EpochEstimator::first_cn0_hz(fix));
    d_products.start(fix, d_lag_s);
}

bool UkfFilter::has_stated_bandwidth() const
{
    return d_settings.fixed_bandwidth || d_settings.bandwidth_hz != ukf_settings{}.bandwidth_hz;
}

//! The longest lag that is of use: the stated jerk is followed as far as the signal allows.
double UkfFilter::wanted_lag_s(double cn0_hz) const
{
    const double harmonic = d_signal.harmonic();
    const double lag_an_snr_s = square(harmonic) / d_signal.effective_cn0_hz(cn0_hz);
    const double useful_s = std::max(useful_snr * lag_an_snr_s, fine_lag_s);
    const double quick_s =
        has_stated_bandwidth()
            ? most_epoch_bandwidth * harmonic / d_settings.bandwidth_hz
            : harmonic *
                  std::max(ukf_jerk_cycles_cube_root /
                               std::cbrt(harmonic * d_signal.lasting_jerk_hz_per_s2() + tiny),
                           needed_snr * harmonic * lag_an_snr_s);
    return std::clamp(std::min(useful_s, quick_s), shortest_lag_s, longest_lag_s);
}

//! Doubles the lag as the error shrinks, up to the wanted one, and sets the loop to suit that.
void UkfFilter::choose_lag(double error_hz, double cn0_hz)
{
    const double wanted_s = wanted_lag_s(cn0_hz);
    double settled_s =
        shortest_lag_s * std::exp2(std::floor(std::log2(wanted_s / shortest_lag_s) + 1e-9));
    if (d_settings.lag_s == 0.0) {
        while (d_lag_s < settled_s && 2.0 * d_lag_s * error_hz < safe_turn_cycles) {
            d_lag_s *= 2.0;
        }
        if (d_lag_s > shortest_lag_s &&
            (d_lag_s * error_hz > 2.0 * safe_turn_cycles || d_lag_s > excess_lag * wanted_s)) {
            d_lag_s /= 2.0;
        }
    }
    settled_s = std::max(settled_s, d_lag_s);
    // Long epochs follow no hard jerk, so they get the paper's calm estimator.
    const bool is_slow = d_products.epoch_s(settled_s) >= fine_lag_s;
    d_products.estimator.expect_lag(is_slow ? std::max(settled_s, longest_lag_s) : settled_s);
    d_bandwidth_hz = has_stated_bandwidth()
                         ? d_settings.bandwidth_hz
                         : chosen_epoch_bandwidth / d_products.epoch_s(settled_s);
}

//! With the natural frequency w, the frequency moves by sqrt(2) w T times the offset, and the rate
//! by w^2 T times it.
Motion UkfFilter::loop_correction(double offset_hz, double epoch_s) const
{
    const double step = std::min(d_bandwidth_hz / second_order_bandwidth * epoch_s, most_loop_step);
    return { 0.0, std::sqrt(2.0) * step * offset_hz, square(step) / epoch_s * offset_hz };
}

FilterOutput UkfFilter::update(const Epoch& epoch)
{
    d_products.add(epoch, d_lag_s);
    const double offset_hz = d_products.offset().frequency_hz;
    const Motion correction = loop_correction(offset_hz, epoch.duration_s);
    d_products.steer(correction);
    const FrequencyEstimator& estimator = d_products.estimator;
    if (estimator.sees_signal()) {
        choose_lag(error_sigmas * estimator.sigma_hz() + std::abs(offset_hz),
                   epoch.levels.cn0_hz());
    }

    FilterOutput output{ correction, estimator.status() };
    // The last step counts too, since no later product has confirmed it.
    output.record.frequency_sigma_hz = std::hypot(estimator.widest_sigma_hz(), offset_hz);
    // At short lags, and in a quick loop, the frequency is too rough for the lock detector's sums.
    // After them it needs time to clear the doubt that they left.
    d_vouches = d_lag_s < fine_lag_s ||
                d_products.epoch_s(wanted_lag_s(epoch.levels.cn0_hz())) < fine_lag_s ||
                (d_vouches && epoch.doubt_nats > 0.0);
    if (d_vouches) {
        output.presence = d_products.presence();
    }
    return output;
}

} // namespace gr::farlock::core
