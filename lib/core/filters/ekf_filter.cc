// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/ekf_filter.h"

namespace gr::farlock::core {
namespace {

//! The amplitude's walk in one epoch, as a share of the noise variance.
constexpr double amplitude_walk = 1e-4;
//! The rate follows the frequency corrections this many times slower than the loop.
constexpr double rate_aid_slowness = 8.0;

constexpr double paper_epoch_s = 0.002;
constexpr double longest_ekf_epoch_s = 0.1;

} // namespace

EkfFilter::EkfFilter(const SignalModel& signal, const ekf_settings& settings)
    : d_signal(signal),
      d_settings(settings),
      d_method(static_cast<Method>(one_of("amplitude_method",
                                          settings.amplitude_method,
                                          { "estimated", "known", "fixed", "envelope" })))
{
    if (signal.timing().prompts == PromptKind::groups) {
        refuse(signal, "it measures the amplitude of whole symbols, and these overlap");
    }
    in_range("amplitude", settings.amplitude, 0.0, 1e12);
    in_range("fading_factor", settings.fading_factor, 1.0, 1.5);
    zero_or_in_range(
        "acceleration_density_hz2_per_s", settings.acceleration_density_hz2_per_s, 1e-9, 1e9);
    zero_or_in_range("epoch_s", settings.epoch_s, 1e-4, 1.0);
}

void EkfFilter::start(const Fix& fix)
{
    d_ekf = {};
    d_steady = {};
    d_ekf.covariance.bottomRightCorner<2, 2>() =
        initial_covariance(d_signal, fix).topLeftCorner<2, 2>();
    d_first_amplitude = d_since_middle_s = 0.0;
}

double EkfFilter::epoch_s(const Levels& levels) const
{
    // The paper's 2 ms down to its weakest signal. Below, the fading factor would forget too fast.
    return d_settings.epoch_s > 0.0 ? d_settings.epoch_s
                                    : std::clamp(1.0 / d_signal.effective_cn0_hz(levels.cn0_hz()),
                                                 paper_epoch_s,
                                                 longest_ekf_epoch_s);
}

//! The paper has no data bits. Each symbol is weighted by its expected value.
Complex EkfFilter::without_data(const Epoch& epoch) const
{
    const Complex scale = likelihood_scale(epoch.levels) * phasor(-d_ekf.state[1]);
    Complex mean = 0.0;
    for (const Prompt& prompt : epoch.prompts) {
        const Complex symbol =
            d_signal.modulation->expected_symbol(scale * prompt.value * prompt.duration_s);
        mean += std::conj(symbol) * prompt.value * (prompt.duration_s / epoch.duration_s);
    }
    return mean;
}

void EkfFilter::take_amplitude(const Epoch& epoch, Complex prompt, double variance)
{
    const double measured = std::sqrt(epoch.levels.signal_power);
    if (d_first_amplitude == 0.0) {
        d_first_amplitude = measured;
        d_ekf.state[0] = magnitude(epoch.prompts.front().value);
        d_ekf.covariance(0, 0) = variance * real(length(epoch.prompts));
    }
    if (d_method == Method::envelope) {
        d_ekf.set_amplitude(magnitude(prompt));
    } else if (d_method != Method::estimated) {
        const double own = d_method == Method::known ? measured : d_first_amplitude;
        d_ekf.set_amplitude(d_settings.amplitude > 0.0 ? d_settings.amplitude : own);
    }
}

double EkfFilter::acceleration_density(const Epoch& epoch) const
{
    if (d_settings.acceleration_density_hz2_per_s > 0.0) {
        return d_settings.acceleration_density_hz2_per_s;
    }
    // The steady filter is a second-order loop with w^4 = q / r and a bandwidth of 0.53 w.
    const double cn0_hz = epoch.levels.cn0_hz();
    const double bandwidth_hz = std::min(stated_bandwidth_hz(d_signal, epoch.duration_s),
                                         safe_bandwidth_hz(d_signal, cn0_hz));
    return square(square(bandwidth_hz / second_order_bandwidth)) *
           phase_variance_cycles2(d_signal, cn0_hz, 1.0);
}

FilterOutput EkfFilter::update(const Epoch& epoch)
{
    const double half_s = 0.5 * epoch.duration_s;
    const double variance = 0.5 * epoch.levels.noise_density / epoch.duration_s;
    if (d_settings.acceleration_density_hz2_per_s == 0.0) {
        d_ekf.covariance *= d_steady.covariance_factor(d_signal, epoch);
    }
    d_ekf.predict(d_since_middle_s + half_s,
                  epoch.missing ? 1.0 : d_settings.fading_factor,
                  acceleration_density(epoch),
                  amplitude_walk * variance);
    d_since_middle_s = half_s;

    FilterOutput output;
    if (!epoch.missing) {
        const Complex prompt = without_data(epoch);
        take_amplitude(epoch, prompt, variance);
        output.record.innovation_cycles = output.record.weighted_innovation_cycles =
            angle_cycles(prompt);
        output.record.measurement_variance_cycles2 =
            variance / (square(two_pi * d_ekf.state[0]) + 1e-12 * variance);
        d_ekf.update(prompt, variance);
    }
    if (d_ekf.state[0] < 0.0) {
        // The same carrier, described with a positive amplitude.
        d_ekf.state += Vector3{ -2.0 * d_ekf.state[0], 0.5, 0.0 };
    }
    output.correction = Motion{ d_ekf.state[1], d_ekf.state[2], 0.0 }.after(half_s);
    if (d_settings.rate_aid && epoch.phase_locked) {
        const double natural = std::sqrt(std::abs(d_ekf.gain[2]) / epoch.duration_s);
        output.correction.rate_hz_per_s = d_ekf.state[2] * natural / rate_aid_slowness;
    }
    d_ekf.state.tail<2>().setZero();
    output.record.phase_sigma_cycles = std::sqrt(std::abs(d_ekf.covariance(1, 1)));
    output.record.frequency_sigma_hz = std::sqrt(std::abs(d_ekf.covariance(2, 2)));
    output.record.amplitude = d_ekf.state[0];
    report_gain({ d_ekf.gain[1], d_ekf.gain[2], 0.0 }, output.record);
    return output;
}

} // namespace gr::farlock::core
