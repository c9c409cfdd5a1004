// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/loop/power_meter.h"

namespace gr::farlock::core {
namespace {

constexpr double quick_error = 0.2;
constexpr double steady_error = 0.05;
//! No value counts for more than this many times the mean: impulses are not the noise floor.
constexpr double outlier_ratio = 12.0;
constexpr double guessed_cn0_hz = 300.0;

} // namespace

void PowerMeter::Means::reset(const SignalModel& model, const Levels& levels, double weight_s)
{
    const double symbol_noise = levels.noise_density * model.symbol_rate_bd;
    signal.reset(model.bpsk ? square(levels.signal_power) : levels.signal_power, weight_s);
    noise.reset(model.bpsk ? symbol_noise * (2.0 * levels.signal_power + symbol_noise)
                           : levels.noise_density,
                weight_s);
}

Levels PowerMeter::Means::levels(const SignalModel& model) const
{
    Levels result{ std::max(signal.value(), 0.0), noise.value() };
    if (model.bpsk) {
        const double total = std::sqrt(std::max(signal.value() + noise.value(), 0.0));
        const double power = std::sqrt(result.signal_power);
        result = { power,
                   (signal.value() > 0.0 ? noise.value() / (total + power + tiny) : total) /
                       model.symbol_rate_bd };
    }
    result.noise_density = std::max({ result.noise_density, 1e-12 * result.signal_power, 1e-100 });
    result.signal_power = result.cn0_hz() * result.noise_density;
    return result;
}

PowerMeter::PowerMeter(const SignalModel& signal, const Fix& fix) : d_signal(signal)
{
    if (const auto& measured = fix.measured) {
        const Levels levels{ square(measured->amplitude),
                             square(measured->amplitude) / measured->cn0_hz };
        // The same samples are about to be measured again, so the search gets a small say.
        const double weight_s =
            std::min(0.5 * measured->dwell_s, variance_s(measured->cn0_hz) / square(quick_error));
        d_quick.reset(signal, levels, weight_s);
        d_steady = d_quick;
    }
}

//! The relative variance of a measurement that lasts one second.
double PowerMeter::variance_s(double cn0_hz) const
{
    if (!d_signal.bpsk) {
        return 4.0 / cn0_hz + 0.003;
    }
    const double snr = cn0_hz / d_signal.symbol_rate_bd;
    return (4.0 + 6.0 / snr + 2.0 / square(snr)) / d_signal.symbol_rate_bd;
}

void PowerMeter::add(const Epoch& epoch, const Motion& last_correction)
{
    if (epoch.missing) {
        d_group = {};
        return;
    }
    if (d_quick.noise.weight() == 0.0) {
        const Prompt& prompt = epoch.prompts.front();
        double power = 0.0;
        for (const Complex& quarter : prompt.quarters) {
            power += 0.25 * std::norm(quarter);
        }
        const double density = power / (guessed_cn0_hz + 4.0 / prompt.duration_s);
        d_quick.reset(d_signal, { guessed_cn0_hz * density, density }, prompt.duration_s);
        d_steady = d_quick;
    }
    d_steering = d_steering + last_correction;
    for (const Prompt& prompt : epoch.prompts) {
        if (d_group.count == 0.0) {
            d_steering = {};
        }
        const double steered = d_steering.phase_after(prompt.time_s);
        add_prompt(prompt,
                   steered == 0.0 ? prompt.value : prompt.value * phasor(steered),
                   epoch.phase_locked ? 0.6 : 0.08);
    }
    d_steering = d_steering.after(epoch.duration_s);
}

void PowerMeter::expect_prompts_of(double duration_s)
{
    if (std::abs(duration_s * d_signal.symbol_rate_bd - 1.0) < 1e-6) {
        return;
    }
    const SignalModel before = d_signal;
    d_signal.symbol_rate_bd = 1.0 / duration_s;
    for (Means* means : { &d_quick, &d_steady }) {
        means->reset(d_signal, means->levels(before), means->signal.weight());
    }
    d_group = {};
}

void PowerMeter::forget()
{
    for (RunningMean* mean : { &d_quick.signal, &d_quick.noise }) {
        mean->reset(mean->value(), std::min(mean->weight(), 0.5));
    }
    d_steady = d_quick;
}

void PowerMeter::add_prompt(const Prompt& prompt, Complex value, double longest_group_s)
{
    d_group.count += 1.0;
    d_group.duration_s += prompt.duration_s;
    const double snr = cn0_hz() * prompt.duration_s;
    if (d_signal.bpsk) {
        d_group.sum += value * value;
        d_group.power += std::norm(value);
        d_group.squared_power += square(std::norm(value));
        if (d_group.count >= 2.0 &&
            (d_group.count * square(snr) >= 8.0 || d_group.duration_s >= longest_group_s)) {
            close_group();
        }
        return;
    }
    const auto& q = prompt.quarters;
    const double bend = std::norm(q[0] - q[1] - q[2] + q[3]) / 4.0;
    const double twist = std::norm(q[0] - 3.0 * q[1] + 3.0 * q[2] - q[3]) / 20.0;
    d_group.noise += 0.5 * (bend + twist) * 0.25 * prompt.duration_s;
    d_group.sum += value * prompt.duration_s;
    if (d_group.count * snr >= 0.7 || d_group.duration_s >= longest_group_s) {
        close_group();
    }
}

void PowerMeter::close_group()
{
    const Group group = d_group;
    d_group = {};
    double total = 0.0; // signal and noise
    double noise = 0.0;
    double noise_share = 1.0; // what turns the noise mean into a part of the total
    if (d_signal.bpsk) {
        const double pairs = group.count * (group.count - 1.0);
        total = (square(group.power) - group.squared_power) / pairs;
        noise = (square(group.power) - std::norm(group.sum)) / pairs;
    } else {
        total = std::norm(group.sum / group.duration_s);
        noise = group.noise / group.count;
        noise_share = 1.0 / group.duration_s;
    }
    const double usual_total =
        std::max(d_quick.signal.value(), 0.0) + noise_share * d_quick.noise.value();
    const double shrink = std::min(1.0, square(outlier_ratio) * usual_total / (total + tiny));
    const double signal =
        shrink * (total - noise_share * (d_signal.bpsk ? noise : d_quick.noise.value()));
    noise = std::min(noise, outlier_ratio * d_quick.noise.value() + 1e-12 * usual_total);

    const double variance = variance_s(cn0_hz());
    const double quick_s = std::clamp(variance / square(quick_error), 0.05, 3.0);
    const double steady_s = std::clamp(variance / square(steady_error), 0.3, 30.0);
    d_quick.signal.add(signal, group.duration_s, quick_s);
    d_quick.noise.add(noise, group.duration_s, d_signal.bpsk ? quick_s : std::max(quick_s, 0.25));
    d_steady.signal.add(signal, group.duration_s, steady_s);
    d_steady.noise.add(noise, group.duration_s, steady_s);
    const double disagreement = std::abs(std::log(levels().cn0_hz() / cn0_hz()));
    if (disagreement > 5.0 * std::max(std::sqrt(0.5 * variance / quick_s), 0.1)) {
        d_steady = d_quick;
    }
}

} // namespace gr::farlock::core
