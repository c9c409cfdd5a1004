// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/grid/frequency_grid.h"

namespace gr::farlock::core {
namespace {

//! A block is never tested for less than this SNR, or noise would soon pass for a faded signal.
constexpr double least_snr = 2.5;
constexpr float deepest_log = -30.0F;
//! The weight of each jerking mode at a start, beside the calm one.
constexpr float starting_jerk_weight = 0.02F;

} // namespace

FrequencyGrid::FrequencyGrid(const SignalModel& signal, bool keep_past)
    : d_signal(signal), d_keep_past(keep_past), d_model(signal), d_likelihood(signal, d_model)
{
}

void FrequencyGrid::start(const GridEstimate& known)
{
    d_past = {
        { d_model.window_at(known.time_s, known.frequency_hz, known.rate_hz_per_s), known, {}, {} }
    };
    d_belief.fill(starting_jerk_weight * d_model.bump(known, d_past.back().window));
    d_belief[0] = d_model.bump(known, d_past.back().window);
    GridModel::normalise(d_belief);
    d_elapsed_s = 0.0;
}

void FrequencyGrid::suggest(const GridEstimate& known, float share)
{
    d_belief[0] += share / (1.0F - share) * d_model.bump(known, d_past.back().window);
    GridModel::normalise(d_belief);
}

std::optional<FrequencyGrid::Evidence> FrequencyGrid::add(const Epoch& epoch, double rival)
{
    if (d_elapsed_s == 0.0) {
        d_prompts.clear();
        d_rival = 0.0;
        d_start_s = epoch.start_sample / d_signal.sample_rate_hz;
        d_reference = epoch.oscillator;
        d_steered = {};
    }
    for (Index k = 0; !epoch.missing && k < length(epoch.prompts); ++k) {
        Prompt prompt = epoch.prompts[k];

        for (int quarter = 0; quarter < 4; ++quarter) {
            prompt.quarters[quarter] *=
                phasor(d_steered.phase_after(prompt.quarter_time_s(quarter)));
        }
        prompt.time_s += d_elapsed_s;
        d_prompts.push_back(prompt);
    }
    d_steered = d_steered.after(epoch.duration_s);
    d_elapsed_s += epoch.duration_s;
    d_rival += d_likelihood.complete(
        rival, epoch.missing ? std::vector<Prompt>() : epoch.prompts, epoch.levels);
    if (d_elapsed_s < d_model.block_s - 0.5 * epoch.duration_s) {
        return std::nullopt;
    }
    d_elapsed_s = 0.0;
    return close_block(epoch.levels);
}

FrequencyGrid::Evidence FrequencyGrid::close_block(Levels levels)
{
    const double least_cn0_hz = d_signal.modulation->cn0_hz_for(least_snr, d_model.block_s);
    levels.signal_power = std::max(levels.signal_power, least_cn0_hz * levels.noise_density);

    const double half_s = 0.5 * d_model.block_s;
    const Window window = d_model.window_at(
        d_start_s + half_s, d_reference.frequency_after(half_s), d_reference.rate_hz_per_s);
    d_model.predict(d_belief, d_past.back().window, window);
    Plane likelihood =
        d_likelihood(d_prompts, levels, d_reference.rate_hz_per_s - window.rate_hz_per_s);
    const float peak = likelihood.maxCoeff();
    likelihood = (likelihood - peak).max(deepest_log).exp();
    for (Plane& plane : d_belief) {
        plane *= likelihood;
    }
    const double evidence = peak + std::log(GridModel::normalise(d_belief));

    d_past.push_back({ window, d_model.summarise(d_belief, window), {}, {} });
    if (d_keep_past) {
        d_past.back().belief = d_belief;
        d_past.back().likelihood = std::move(likelihood);
    }
    return { evidence, d_rival, d_likelihood.incoherent(d_prompts, levels) };
}

void FrequencyGrid::smooth()
{
    GridModel::Belief future;
    future.fill(Plane::Ones(d_model.frequencies, d_model.rates()));
    for (Index k = length(d_past) - 1; k > 0 && d_past[k - 1].likelihood.size() > 0; --k) {
        Block& earlier = d_past[k - 1];
        for (Plane& plane : future) {
            plane *= d_past[k].likelihood;
        }
        d_model.retrodict(future, earlier.window, d_past[k].window);
        GridModel::normalise(future);
        GridModel::Belief both;
        for (int mode = 0; mode < GridModel::modes; ++mode) {
            both[mode] = earlier.belief[mode] * future[mode];
        }
        GridModel::normalise(both);
        earlier.estimate = d_model.summarise(both, earlier.window);
    }
}

std::optional<GridEstimate> FrequencyGrid::estimate_at(double time_s) const
{
    const auto nearest =
        std::min_element(d_past.begin(), d_past.end(), [&](const Block& a, const Block& b) {
            return std::abs(a.window.time_s - time_s) < std::abs(b.window.time_s - time_s);
        });
    if (nearest == d_past.end() ||
        std::abs(nearest->window.time_s - time_s) > 2.0 * d_model.block_s) {
        return std::nullopt;
    }
    return nearest->estimate.at(time_s);
}

void FrequencyGrid::forget_before(double time_s)
{
    while (d_past.size() > 1 && d_past[1].window.time_s < time_s) {
        d_past.pop_front();
    }
}

} // namespace gr::farlock::core
