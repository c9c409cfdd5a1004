// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/hindsight/path_grid.h"

namespace gr::farlock::core {
namespace {

using LevelChances = PathGrid::Levels;
constexpr int levels = PathGrid::levels;

//! SNRs of a block. A line that is weaker than the least needs longer blocks.
constexpr std::array<double, levels> level_snrs{ 0.0, 2.2, 3.6, 6.0, 10.0, 18.0, 32.0 };
//! A stronger block is taken as this strong. The smoother of phase does it justice later.
constexpr float most_grid_power = 45.0F;
//! The likelihood is tabled by the root of the power.
constexpr float steps_a_root = 32.0F;
constexpr Index table_size = Index{ 7 } * 32;
// Chances for one block.
constexpr double level_steps = 0.015;
constexpr double level_jumps = 1e-3;

constexpr double signal_returns = 2e-3;
//! At a start where the line is known to go on, and at one where it is not.
constexpr double known_absence = 0.01;
constexpr double unknown_absence = 0.5;
constexpr double start_level_sigma = 0.5; //!< of its logarithm
constexpr float starting_jerk_weight = 0.05F;
constexpr double grid_floor_memory_blocks = 12.0;
//! One block's floor scatters by a fifth. One that is further from the mean has really changed.
constexpr double floor_step = 2.0;
//! Each block is revised with at least this many after it.
constexpr Index lag_blocks = 48;

using Switching = Eigen::Matrix<double, levels, levels>;

Switching level_switching(double ends)
{
    Switching chances = Switching::Constant(level_jumps);
    chances.diagonal(1).setConstant(level_steps);
    chances.diagonal(-1).setConstant(level_steps);
    chances.row(0).setConstant(ends);
    chances(0, 1) += level_steps; // the faintest line fades out as easily as any other fades
    chances.col(0).setConstant(signal_returns / (levels - 1));
    chances.diagonal().setZero();
    const Eigen::Matrix<double, 1, levels> leaving = chances.colwise().sum();
    chances.diagonal() = 1.0 - leaving.array();
    return chances;
}

using Table = Eigen::Matrix<double, table_size, levels>;

//! The odds of a line of each level against noise: I0(2 sqrt(s p)) exp(-s).
const Table& odds_table()
{
    static const Table table = Table::NullaryExpr([](Eigen::Index step, Eigen::Index level) {
        const double root = (real(step) + 0.5) / steps_a_root;
        return std::exp(log_bessel_i0(2.0 * root * std::sqrt(level_snrs[level])) -
                        level_snrs[level]);
    });
    return table;
}

Plane sum_of_modes(const GridModel::Belief& belief)
{
    return belief[0] + belief[1] + belief[2] + belief[3] + belief[4];
}

//! Makes the sum 1, and drops all that is hopeless. A floor would let the path leap to any stronger
//! line in the window.
void prune(GridModel::Belief& belief)
{
    constexpr float hopeless = 1e-14F;
    GridModel::normalise(belief);
    for (Plane& plane : belief) {
        plane = (plane > hopeless).select(plane, 0.0F);
    }
}

} // namespace

PathGrid::PathGrid(const GridModel::Dynamics& dynamics,
                   Index block_values,
                   const GridEstimate& start,
                   double start_snr,
                   double ends)
    : d_model(dynamics),
      d_block_values(block_values),
      d_fft(GridModel::oversampling * block_values),
      d_last_window(d_model.window_at(start.time_s, start.frequency_hz, start.rate_hz_per_s)),
      d_switching(level_switching(ends))
{
    for (Index rate = -d_model.half_rates; rate <= d_model.half_rates; ++rate) {
        std::vector<Sample>& chirp = d_chirps.emplace_back();
        for (Index k = 0; k < block_values; ++k) {
            const double time_s = ((real(k) + 0.5) / real(block_values) - 0.5) * d_model.block_s;
            chirp.emplace_back(phasor(-0.5 * real(rate) * d_model.cell_hz_per_s * square(time_s)));
        }
    }
    const Plane bump = d_model.bump(start, d_last_window);
    constexpr float least_share = 1e-6F; // the bump has a floor too
    d_belief.fill(starting_jerk_weight * (bump > least_share * bump.maxCoeff()).select(bump, 0.0F));
    d_belief[0] /= starting_jerk_weight;
    prune(d_belief);
    const double absence = start_snr > 0.0 ? known_absence : unknown_absence;
    for (int level = 0; level < levels; ++level) {
        const double off = start_snr > 0.0 ? std::log((level_snrs[level] + tiny) / start_snr) : 0.0;
        d_level_belief[level] =
            level == 0 ? 0.0 : std::exp(-0.5 * square(off / start_level_sigma)) + 0.01;
    }
    d_level_belief *= (1.0 - absence) / d_level_belief.sum();
    d_level_belief[0] = absence;
    aim(start, 0.5 * d_model.block_s);
}

void PathGrid::aim(const GridEstimate& known, double time_s)
{
    d_window = d_model.window_at(time_s,
                                 known.frequency_hz + known.rate_hz_per_s * (time_s - known.time_s),
                                 known.rate_hz_per_s);
}

//! The power of each chirp, over the noise. Cells beyond the values' band have none.
Plane PathGrid::measure(const Sample* values)
{
    double energy = tiny;
    for (Index k = 0; k < d_block_values; ++k) {
        energy += std::norm(Complex(values[k]));
    }
    std::vector<Sample> scaled(d_block_values);
    std::transform(values, values + d_block_values, scaled.begin(), [&](Sample value) {
        return Sample(Complex(value) / std::sqrt(energy));
    });
    const Index half = std::min(d_model.half_frequencies, d_fft.size() / 2 - 1);
    Plane power = Plane::Zero(d_model.frequencies, d_model.rates());
    for (Index rate = 0; rate < d_model.rates(); ++rate) {
        std::transform(scaled.begin(),
                       scaled.end(),
                       d_chirps[rate].begin(),
                       d_fft.input(),
                       std::multiplies<>());
        const Sample* bins = d_fft.transform();
        for (Index bin = -half; bin <= half; ++bin) {
            power(d_model.half_frequencies + bin, rate) =
                std::norm(bins[bin < 0 ? bin + d_fft.size() : bin]);
        }
    }
    // The sharpest chirp leaves the most bins to the noise.
    Eigen::Index bin = 0;
    Eigen::Index rate = 0;
    power.maxCoeff(&bin, &rate);
    const float* column = &power(d_model.half_frequencies, rate);
    std::vector<float> sorted(column - half, column + half + 1);
    const double now = energy * median_of(sorted) / std::log(2.0);
    if (now > floor_step * d_floor.value() || floor_step * now < d_floor.value()) {
        d_floor = {};
    }
    d_floor.add(now, 1.0, grid_floor_memory_blocks);
    return power * static_cast<float>(std::min(energy / (d_floor.value() + tiny), 1e12));
}

double PathGrid::add(const Sample* values)
{
    d_model.predict(d_belief, d_last_window, d_window);
    prune(d_belief);
    Plane power = measure(values);
    const Plane foreseen = sum_of_modes(d_belief);
    // A stronger line nearby must not scale the wanted one down, so its own cells set the scale.
    constexpr float least_own_share = 0.01F;
    const float own =
        (foreseen > least_own_share * foreseen.maxCoeff()).select(power, 0.0F).maxCoeff();
    const Eigen::ArrayXXi steps =
        ((power * (most_grid_power / std::max(own, most_grid_power))).min(most_grid_power).sqrt() *
         steps_a_root)
            .cast<int>();

    Eigen::Matrix<double, 1, table_size> chances = Eigen::Matrix<double, 1, table_size>::Zero();
    for (Index cell = 0; cell < steps.size(); ++cell) {
        chances[steps(cell)] += foreseen(cell);
    }
    const LevelChances prior = (d_switching * d_level_belief.matrix()).array();
    const LevelChances odds = (chances * odds_table()).transpose().array() + 1e-30;
    const double evidence = (prior * odds).sum();
    d_level_belief = prior * odds / evidence;
    d_level_past.emplace_back(d_level_belief, odds);

    const Eigen::Matrix<float, table_size, 1> mixed =
        (odds_table() * prior.matrix() / evidence).cast<float>();
    Plane likelihood =
        steps.unaryExpr([&](int step) { return std::clamp(mixed[step], 1e-12F, 1e12F); });
    for (Plane& plane : d_belief) {
        plane *= likelihood;
    }
    prune(d_belief);

    d_points.push_back({ d_model.summarise(d_belief, d_window), 0.0, 0.0, std::log(evidence) });
    d_recent.push_back({ d_window, d_belief, std::move(likelihood), std::move(power) });
    d_last_window = d_window;
    aim(d_points.back().estimate, d_window.time_s + d_model.block_s);
    if (length(d_recent) == 3 * lag_blocks) {
        revise(lag_blocks);
    }
    return d_level_belief[0];
}

//! The backward pass over the recent blocks, of which the last `kept` wait for another.
void PathGrid::revise(Index kept)
{
    GridModel::Belief future;
    future.fill(Plane::Ones(d_model.frequencies, d_model.rates()));
    const Index first = length(d_points) - length(d_recent);
    for (Index k = length(d_recent) - 1; k >= 0; --k) {
        const Block& block = d_recent[k];
        GridModel::Belief both;
        for (int mode = 0; mode < GridModel::modes; ++mode) {
            both[mode] = block.belief[mode] * future[mode];
            future[mode] *= block.likelihood;
        }
        GridModel::normalise(both);
        d_points[first + k].estimate = d_model.summarise(both, block.window);
        d_points[first + k].snr = (sum_of_modes(both) * block.power).sum() - 1.0;
        if (k > 0) {
            d_model.retrodict(future, d_recent[k - 1].window, block.window);
            GridModel::normalise(future);
        }
    }
    d_recent.erase(d_recent.begin(), d_recent.end() - kept);
}

std::vector<PathGrid::Point> PathGrid::finish()
{
    revise(0);
    LevelChances future = LevelChances::Ones();
    for (Index k = length(d_points) - 1; k >= 0; --k) {
        const auto& [belief, odds] = d_level_past[k];
        d_points[k].absence = belief[0] * future[0] / (belief * future).sum();
        future = (d_switching.transpose() * (future * odds).matrix()).array();
        future /= future.sum();
    }
    return d_points;
}

} // namespace gr::farlock::core
