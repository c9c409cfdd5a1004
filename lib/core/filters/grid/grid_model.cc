// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/grid/grid_model.h"

namespace gr::farlock::core {
namespace {

//! Jerk times the block length cubed: the cubic phase then stays within a tenth of a radian.
constexpr double jerk_cycles = 2.3;
constexpr double fewest_prompts = 4.0;
//! Half a cell of rate then bends the phase at a block's ends by 0.15 radian.
constexpr double rate_cell_cells = 1.5;

constexpr std::array<double, GridModel::modes> jerk_shares{ 0.0, 0.3, -0.3, 0.9, -0.9 };
constexpr double jerk_share_spread = 0.3;
// Chances for one block, tuned on `manoeuvre` with seeds from 1000.
constexpr float live_jerk_starts = 0.06F;
constexpr float jerk_ends = 0.12F;
constexpr float jerk_changes = 0.01F;
constexpr float rate_wanders = 0.01F;
constexpr float frequency_wanders = 0.02F;

//! What is known exactly still spreads over this much of a cell.
constexpr double least_spread_cells = 0.4;

Eigen::ArrayXf axis(Index half, double step)
{
    const auto edge = static_cast<float>(real(half) * step);
    return Eigen::ArrayXf::LinSpaced(2 * half + 1, -edge, edge);
}

double block_s_for(const SignalModel& signal)
{
    const double coherent_s =
        std::cbrt(jerk_cycles / (signal.harmonic() * signal.lasting_jerk_hz_per_s2() + tiny));
    return std::max(std::clamp(coherent_s, 0.02, 1.0),
                    fewest_prompts / std::min(signal.timing().boundaries_per_s,
                                              signal.timing().fastest_prompts_hz));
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

double GridModel::normalise(Belief& belief)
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

Plane GridModel::bump(const GridEstimate& known, const Window& window) const
{
    const auto gaussian =
        [](const Eigen::ArrayXf& cells, double mean, double sigma) -> Eigen::VectorXf {
        const Eigen::ArrayXf shape =
            (-0.5F * ((cells - static_cast<float>(mean)) / static_cast<float>(sigma)).square())
                .max(-18.0F)
                .exp();
        return shape / shape.sum();
    };
    return gaussian(axis(half_frequencies, cell_hz),
                    known.frequency_hz - window.frequency_hz,
                    std::hypot(known.sigma_hz, least_spread_cells * cell_hz)) *
           gaussian(axis(half_rates, cell_hz_per_s),
                    known.rate_hz_per_s - window.rate_hz_per_s,
                    std::hypot(known.sigma_hz_per_s, least_spread_cells * cell_hz_per_s))
               .transpose();
}

GridEstimate GridModel::summarise(const Belief& belief, const Window& window) const
{
    const Plane all = belief[0] + belief[1] + belief[2] + belief[3] + belief[4];
    // Mean and deviation, with that of a value somewhere within a cell.
    const auto moments = [](const Eigen::ArrayXf& chances, Index half, double step) {
        const Eigen::ArrayXf cells = axis(half, step);
        const float mean = (chances * cells).sum();
        return std::pair<double, double>(
            mean, std::sqrt((chances * (cells - mean).square()).sum() + square(step) / 50.0));
    };
    const auto [frequency_hz, sigma_hz] = moments(all.rowwise().sum(), half_frequencies, cell_hz);
    const auto [rate_hz_per_s, sigma_hz_per_s] =
        moments(all.colwise().sum().transpose(), half_rates, cell_hz_per_s);
    double jerk = 0.0;
    for (int mode = 1; mode < modes; ++mode) {
        jerk += belief[mode].sum() * jerk_hz_per_s2(mode);
    }
    return { window.time_s,
             window.frequency_hz + frequency_hz,
             window.rate_hz_per_s + rate_hz_per_s,
             sigma_hz,
             sigma_hz_per_s,
             jerk };
}

GridModel::GridModel(const SignalModel& signal)
    : GridModel(Dynamics{ block_s_for(signal),
                          signal.harmonic(),
                          signal.max_rate_hz_per_s,
                          signal.lasting_jerk_hz_per_s2(),
                          live_jerk_starts })
{
}

GridModel::GridModel(const Dynamics& dynamics)
    : block_s(dynamics.block_s),
      half_frequencies(dynamics.half_frequencies),
      frequencies(2 * half_frequencies + 1),
      d_max_rate_hz_per_s(dynamics.max_rate_hz_per_s),
      d_jumps_anywhere(dynamics.jumps_anywhere)
{
    cell_hz = 1.0 / (oversampling * dynamics.harmonic * block_s);
    cell_hz_per_s = rate_cell_cells * cell_hz / block_s;
    half_rates =
        std::min(ceil_index(d_max_rate_hz_per_s / cell_hz_per_s) + 1, dynamics.most_half_rates);

    d_switching.setConstant(jerk_changes);
    d_switching.col(0).setConstant(dynamics.jerk_starts);
    d_switching.row(0).setConstant(jerk_ends);
    d_switching.diagonal().setZero();
    const Eigen::Matrix<float, 1, modes> leaving = d_switching.colwise().sum();
    d_switching.diagonal() = 1.0F - leaving.array();

    const double full_step =
        std::min(dynamics.max_jerk_hz_per_s2 * block_s / cell_hz_per_s, real(half_rates));
    d_steps[0] = { { -1, rate_wanders }, { 0, 1.0F - 2.0F * rate_wanders }, { 1, rate_wanders } };
    for (int mode = 1; mode < modes; ++mode) {
        const double centre = d_mean_step_cells[mode] = jerk_shares[mode] * full_step;
        const double reach = std::max(jerk_share_spread * full_step, 1.0);
        float total = 0.0F;
        for (Index cells = ceil_index(centre - reach); real(cells) < centre + reach; ++cells) {
            d_steps[mode].push_back(
                { cells, static_cast<float>(1.0 - std::abs(real(cells) - centre) / reach) });
            total += d_steps[mode].back().chance;
        }
        for (Step& step : d_steps[mode]) {
            step.chance /= total;
        }
    }
}

Window GridModel::window_at(double time_s, double frequency_hz, double rate_hz_per_s) const
{
    const double room =
        std::max(std::ceil(d_max_rate_hz_per_s / cell_hz_per_s) + 1.0 - real(half_rates), 0.0);
    return { time_s,
             frequency_hz,
             std::clamp(std::round(rate_hz_per_s / cell_hz_per_s), -room, room) * cell_hz_per_s };
}

void GridModel::switch_modes(Belief& belief, bool transposed) const
{
    Belief mixed;
    for (int to = 0; to < modes; ++to) {
        const Eigen::Matrix<float, modes, 1> w =
            transposed ? d_switching.col(to).eval() : d_switching.row(to).transpose().eval();
        mixed[to] = w[0] * belief[0] + w[1] * belief[1] + w[2] * belief[2] + w[3] * belief[3] +
                    w[4] * belief[4];
    }
    belief = std::move(mixed);
}

Plane GridModel::step_rates(const Plane& plane, int mode, Index moved_cells, Index sign) const
{
    Plane stepped = Plane::Zero(frequencies, rates());
    for (const Step& step : d_steps[mode]) {
        const Index shift = sign * (step.cells - moved_cells);
        if (const Index kept = rates() - std::abs(shift); kept > 0) {
            stepped.middleCols(std::max<Index>(shift, 0), kept) +=
                step.chance * plane.middleCols(std::max<Index>(-shift, 0), kept);
        }
    }
    return stepped;
}

//! Slides each rate's column along frequency. A small floor lets the carrier jump anywhere.
Plane GridModel::drift(
    const Plane& plane, int mode, const Window& from, const Window& to, double sign) const
{
    Plane drifted = Plane::Constant(frequencies, rates(), d_jumps_anywhere * plane.mean());
    for (Index column = 0; column < rates(); ++column) {
        const double mean_rate =
            to.rate_hz_per_s +
            (real(column - half_rates) - 0.5 * d_mean_step_cells[mode]) * cell_hz_per_s;
        const double cells =
            sign * (mean_rate * (to.time_s - from.time_s) - to.frequency_hz + from.frequency_hz) /
            cell_hz;
        const Index nearest = round_index(cells);
        const auto rest = static_cast<float>(cells - real(nearest));
        const std::array<float, 3> taps{ frequency_wanders + std::max(-rest, 0.0F),
                                         1.0F - 2.0F * frequency_wanders - std::abs(rest),
                                         frequency_wanders + std::max(rest, 0.0F) };
        for (Index tap = 0; tap < 3; ++tap) {
            const Index shift = nearest + tap - 1;
            if (const Index kept = frequencies - std::abs(shift); kept > 0) {
                drifted.col(column).segment(std::max<Index>(shift, 0), kept) +=
                    taps[tap] * plane.col(column).segment(std::max<Index>(-shift, 0), kept);
            }
        }
    }
    return drifted;
}

void GridModel::predict(Belief& belief, const Window& from, const Window& to) const
{
    const Index moved_cells = round_index((to.rate_hz_per_s - from.rate_hz_per_s) / cell_hz_per_s);
    switch_modes(belief, false);
    for (int mode = 0; mode < modes; ++mode) {
        belief[mode] = drift(step_rates(belief[mode], mode, moved_cells, 1), mode, from, to, 1.0);
    }
}

void GridModel::retrodict(Belief& belief, const Window& from, const Window& to) const
{
    const Index moved_cells = round_index((to.rate_hz_per_s - from.rate_hz_per_s) / cell_hz_per_s);
    for (int mode = 0; mode < modes; ++mode) {
        belief[mode] = step_rates(drift(belief[mode], mode, from, to, -1.0), mode, moved_cells, -1);
    }
    switch_modes(belief, true);
}

} // namespace gr::farlock::core
