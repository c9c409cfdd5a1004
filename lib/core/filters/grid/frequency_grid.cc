// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/grid/frequency_grid.h"

namespace gr::farlock::core {
namespace {

//! A block is never tested for less than this SNR, or noise would soon pass for a faded signal.
constexpr double least_snr = 2.5;
constexpr float deepest_log = -30.0F;
//! What is known exactly still spreads over this much of a cell.
constexpr double least_spread_cells = 0.4;
//! The weight of each jerking mode at a start, beside the calm one.
constexpr float starting_jerk_weight = 0.02F;

Eigen::ArrayXf axis(Index half, double step)
{
    const auto edge = static_cast<float>(real(half) * step);
    return Eigen::ArrayXf::LinSpaced(2 * half + 1, -edge, edge);
}

double normalise(GridModel::Belief& belief)
{
    double total = 1e-30;
    for (const Plane& plane : belief) {
        total += plane.sum();
    }
    for (Plane& plane : belief) {
        plane = (plane * static_cast<float>(1.0 / total)).max(1e-18F); // clear of slow denormals
    }
    return total;
}

} // namespace

GridEstimate GridEstimate::at(double other_s) const
{
    const double t = other_s - time_s;
    return { other_s,
             frequency_hz + t * (rate_hz_per_s + 0.5 * t * jerk_hz_per_s2),
             rate_hz_per_s + t * jerk_hz_per_s2,
             std::hypot(sigma_hz, t * sigma_hz_per_s),
             sigma_hz_per_s,
             jerk_hz_per_s2 };
}

FrequencyGrid::FrequencyGrid(const SignalModel& signal, bool keep_past)
    : d_signal(signal), d_keep_past(keep_past), d_model(signal), d_likelihood(signal, d_model)
{
}

Plane FrequencyGrid::bump(const GridEstimate& known) const
{
    const Window& window = d_past.back().window;
    const auto gaussian =
        [](const Eigen::ArrayXf& cells, double mean, double sigma) -> Eigen::VectorXf {
        const Eigen::ArrayXf shape =
            (-0.5F * ((cells - static_cast<float>(mean)) / static_cast<float>(sigma)).square())
                .max(-18.0F)
                .exp();
        return shape / shape.sum();
    };
    return gaussian(axis(GridModel::half_frequencies, d_model.cell_hz),
                    known.frequency_hz - window.frequency_hz,
                    std::hypot(known.sigma_hz, least_spread_cells * d_model.cell_hz)) *
           gaussian(axis(d_model.half_rates, d_model.cell_hz_per_s),
                    known.rate_hz_per_s - window.rate_hz_per_s,
                    std::hypot(known.sigma_hz_per_s, least_spread_cells * d_model.cell_hz_per_s))
               .transpose();
}

void FrequencyGrid::start(const GridEstimate& known)
{
    d_past = {
        { d_model.window_at(known.time_s, known.frequency_hz, known.rate_hz_per_s), known, {}, {} }
    };
    d_belief.fill(starting_jerk_weight * bump(known));
    d_belief[0] = bump(known);
    normalise(d_belief);
    d_elapsed_s = 0.0;
}

void FrequencyGrid::suggest(const GridEstimate& known, float share)
{
    d_belief[0] += share / (1.0F - share) * bump(known);
    normalise(d_belief);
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
    const double evidence = peak + std::log(normalise(d_belief));

    d_past.push_back({ window, summarise(d_belief, window), {}, {} });
    if (d_keep_past) {
        d_past.back().belief = d_belief;
        d_past.back().likelihood = std::move(likelihood);
    }
    return { evidence, d_rival, d_likelihood.incoherent(d_prompts, levels) };
}

GridEstimate FrequencyGrid::summarise(const GridModel::Belief& belief, const Window& window) const
{
    const Plane all = belief[0] + belief[1] + belief[2] + belief[3] + belief[4];
    // Mean and deviation, with that of a value somewhere within a cell.
    const auto moments = [](const Eigen::ArrayXf& chances, Index half, double step) {
        const Eigen::ArrayXf cells = axis(half, step);
        const float mean = (chances * cells).sum();
        return std::pair<double, double>(
            mean, std::sqrt((chances * (cells - mean).square()).sum() + square(step) / 50.0));
    };
    const auto [frequency_hz, sigma_hz] =
        moments(all.rowwise().sum(), GridModel::half_frequencies, d_model.cell_hz);
    const auto [rate_hz_per_s, sigma_hz_per_s] =
        moments(all.colwise().sum().transpose(), d_model.half_rates, d_model.cell_hz_per_s);
    double jerk_hz_per_s2 = 0.0;
    for (int mode = 1; mode < GridModel::modes; ++mode) {
        jerk_hz_per_s2 += belief[mode].sum() * d_model.jerk_hz_per_s2(mode);
    }
    return { window.time_s,
             window.frequency_hz + frequency_hz,
             window.rate_hz_per_s + rate_hz_per_s,
             sigma_hz,
             sigma_hz_per_s,
             jerk_hz_per_s2 };
}

void FrequencyGrid::smooth()
{
    GridModel::Belief future;
    future.fill(Plane::Ones(GridModel::frequencies, d_model.rates()));
    for (Index k = length(d_past) - 1; k > 0 && d_past[k - 1].likelihood.size() > 0; --k) {
        Block& earlier = d_past[k - 1];
        for (Plane& plane : future) {
            plane *= d_past[k].likelihood;
        }
        d_model.retrodict(future, earlier.window, d_past[k].window);
        normalise(future);
        GridModel::Belief both;
        for (int mode = 0; mode < GridModel::modes; ++mode) {
            both[mode] = earlier.belief[mode] * future[mode];
        }
        normalise(both);
        earlier.estimate = summarise(both, earlier.window);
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
