// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/loop/power_meter.h"

namespace gr::farlock::core {
namespace {

//! A mean is as long as its relative error asks, within limits.
struct Averaging {
    double error;
    double shortest_s;
    double longest_s;

    double memory_s(double variance_s) const
    {
        return std::clamp(variance_s / square(error), shortest_s, longest_s);
    }
};
//! An error of 0.8 dB hardly moves a filter's gain.
constexpr Averaging quick{ 0.2, 0.05, 3.0 };
//! The records' C/N0 is good to 0.2 dB.
constexpr Averaging steady{ 0.05, 0.3, 30.0 };

//! The level has changed when the two means are this many deviations apart, and by 2 dB at least.
constexpr double change_sigmas = 5.0;
constexpr double least_change_sigma = 0.1;
//! Impulses, and the edges of a keyed signal, are not the noise floor. A reading counts for this
//! many deviations at most, which costs noise itself under 1 %.
constexpr double outlier_sigmas = 5.5;
//! The signal's power may rise by this factor from one group to the next.
constexpr double largest_rise = 144.0;
//! A mean that began far too high would take many memories to fall. Noise is this far below its
//! mean so many times running less than once in a million tries. The share is
//! divided by a reading's relative variance.
constexpr double far_below = 0.125;
constexpr Index readings_far_below = 8;
//! Later than this, a lull in the noise is more likely a pause in the carrier's own modulation.
constexpr double start_s = 0.5;
//! Without a search's measurement: 25 dB-Hz, midway through the range in which it matters.
constexpr double guessed_cn0_hz = 300.0;
//! A group must stay coherent. Without phase lock, the frequency may be some hertz off.
constexpr double longest_locked_group_s = 0.6;
constexpr double longest_unlocked_group_s = 0.08;
constexpr double unlocked_memory_s = 0.5;

} // namespace

PowerMeter::PowerMeter(const SignalModel& signal, const Fix& fix)
    : d_modulation(signal.modulation),
      d_prompts_hz(signal.timing().symbol_rate_bd),
      d_estimator(d_modulation->power_estimator(d_prompts_hz))
{
    if (const auto& measured = fix.measured) {
        const Levels levels{ square(measured->amplitude),
                             square(measured->amplitude) / measured->cn0_hz };
        // The same samples are about to be measured again, so the search gets a small say.
        const double weight_s =
            std::min(0.5 * measured->dwell_s,
                     d_estimator->variance_s(measured->cn0_hz) / square(quick.error));
        d_steady = d_quick = means_of(levels, weight_s);
    }
}

PowerMeter::Means PowerMeter::means_of(const Levels& levels, double weight_s) const
{
    const PowerEstimator::Moments moments = d_estimator->moments(levels);
    Means means;
    means.signal.reset(moments.signal, weight_s);
    means.noise.reset(moments.noise, weight_s);
    return means;
}

Levels PowerMeter::levels_of(const Means& means) const
{
    Levels levels = d_estimator->levels({ means.signal.value(), means.noise.value() });
    levels.noise_density = std::max({ levels.noise_density, 1e-12 * levels.signal_power, 1e-100 });
    levels.signal_power = levels.cn0_hz() * levels.noise_density;
    return levels;
}

//! A quarter's power is N0 (C/N0 + 4 / T).
void PowerMeter::guess_levels(const Prompt& prompt)
{
    double power = 0.0;
    for (const Complex& quarter : prompt.quarters) {
        power += 0.25 * std::norm(quarter);
    }
    const double density = power / (guessed_cn0_hz + 4.0 / prompt.duration_s);
    d_steady = d_quick = means_of({ guessed_cn0_hz * density, density }, prompt.duration_s);
}

void PowerMeter::add(const Epoch& epoch, const Motion& last_correction)
{
    if (epoch.missing) {
        d_estimator->clear();
        return;
    }
    if (d_quick.noise.weight() == 0.0) {
        guess_levels(epoch.prompts.front());
    }
    d_steering = d_steering + last_correction;
    for (const Prompt& prompt : epoch.prompts) {
        if (d_estimator->count() == 0.0) {
            d_steering = {};
        }
        const double steered = d_steering.phase_after(prompt.time_s);
        if (d_estimator->add(prompt,
                             steered == 0.0 ? prompt.value : prompt.value * phasor(steered),
                             cn0_hz() * prompt.duration_s,
                             epoch.phase_locked ? longest_locked_group_s
                                                : longest_unlocked_group_s)) {
            close_group();
        }
    }
    d_steering = d_steering.after(epoch.duration_s);
}

void PowerMeter::expect_prompts_of(double duration_s)
{
    if (std::abs(duration_s * d_prompts_hz - 1.0) < 1e-6) {
        return;
    }
    const Levels quick_before = levels();
    const Levels steady_before = steady_levels();
    d_prompts_hz = 1.0 / duration_s;
    d_estimator = d_modulation->power_estimator(d_prompts_hz);
    d_quick = means_of(quick_before, d_quick.signal.weight());
    d_steady = means_of(steady_before, d_steady.signal.weight());
}

void PowerMeter::forget()
{
    for (RunningMean* mean : { &d_quick.signal, &d_quick.noise }) {
        mean->reset(mean->value(), std::min(mean->weight(), unlocked_memory_s));
    }
    d_steady = d_quick;
}

void PowerMeter::let_noise_fall(double noise, double spread, double duration_s)
{
    if (noise > std::min(far_below / square(spread), 0.5) * d_quick.noise.value()) {
        d_low_noise = {};
        d_low_readings = 0;
        return;
    }
    d_low_noise.add(noise, duration_s, unlimited);
    if (++d_low_readings == readings_far_below) {
        d_steady.noise = d_quick.noise = std::exchange(d_low_noise, {});
        d_low_readings = 0;
    }
}

void PowerMeter::close_group()
{
    const PowerEstimator::Reading reading = d_estimator->read(d_quick.noise.value());
    const double duration_s = d_estimator->duration_s();
    d_estimator->clear();

    const double usual_total =
        std::max(d_quick.signal.value(), 0.0) + reading.noise_weight * d_quick.noise.value();
    const double shrink = std::min(1.0, largest_rise * usual_total / (reading.total + tiny));
    const double signal = shrink * (reading.total - reading.noise_weight * reading.noise_in_total);
    const double noise =
        std::min(reading.noise,
                 (1.0 + outlier_sigmas * reading.noise_spread) * d_quick.noise.value() +
                     1e-12 * usual_total);
    d_measured_s += duration_s;
    if (d_measured_s < start_s) {
        let_noise_fall(noise, reading.noise_spread, duration_s);
    }

    const double variance_s = d_estimator->variance_s(cn0_hz());
    const double quick_s = quick.memory_s(variance_s);
    const double steady_s = steady.memory_s(variance_s);
    d_quick.signal.add(signal, duration_s, quick_s);
    d_quick.noise.add(noise, duration_s, std::max(quick_s, d_estimator->least_noise_memory_s()));
    d_steady.signal.add(signal, duration_s, steady_s);
    d_steady.noise.add(noise, duration_s, steady_s);

    const double disagreement = std::abs(std::log(levels().cn0_hz() / cn0_hz()));
    const double quick_sigma = std::sqrt(0.5 * variance_s / quick_s);
    if (disagreement > change_sigmas * std::max(quick_sigma, least_change_sigma)) {
        d_steady = d_quick;
    }
}

} // namespace gr::farlock::core
