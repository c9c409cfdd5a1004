// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/array/interferers.h"

#include <stdexcept>
#include <string>

namespace gr::farlock::core::array {
namespace {

//! In one bin. Each costs time, and at least as many directions are left to show the noise.
constexpr Index most_interferers = 8;
//! Each of them takes one snapshot's worth of the noise with it.
constexpr Index snapshots_per_interferer = 4;
//! Each step of the power method divides the direction's error by the ratio of the eigenvalues.
constexpr Index power_steps = 3;
//! The largest eigenvalue of noise tends to (1 + sqrt(n / m))^2 for n directions and m snapshots,
//! and scatters by about 1 / sqrt(m) of that. An interferer must pass it by this many of those.
constexpr double edge_sigmas = 2.5;

Interferer strongest(const Eigen::MatrixXcf& beside)
{
    Index loudest = 0;
    beside.colwise().squaredNorm().maxCoeff(&loudest);
    Interferer found;
    found.wave = beside.col(loudest);
    for (Index step = 0; step < power_steps; ++step) {
        found.direction = (beside.adjoint() * found.wave.normalized()).normalized();
        found.wave = beside * found.direction;
    }
    found.direction = found.direction.conjugate();
    found.power = found.wave.squaredNorm() / static_cast<float>(beside.rows());
    return found;
}

} // namespace

Interference find_interferers(const Eigen::MatrixXcf& snapshots, const Eigen::VectorXcf& beam)
{
    const Index count = snapshots.rows();
    const Index directions = (snapshots.colwise().squaredNorm().array() > 0.0F).count() - 1;
    Interference found;
    if (directions < 1) {
        return found;
    }
    const Eigen::VectorXcf output = snapshots * beam.conjugate();
    Eigen::MatrixXcf beside = snapshots - output * beam.transpose();
    const double edge = square(1.0 + std::sqrt(real(directions) / real(count))) *
                        (1.0 + edge_sigmas / std::sqrt(real(count)));
    std::vector<Interferer>& interferers = found.interferers;
    // noises[k] is the noise if there are k interferers. A pair has no direction left to show it.
    std::vector<float> noises{ beside.squaredNorm() / static_cast<float>(directions * count) };
    const Index most =
        std::min({ most_interferers, (directions + 1) / 2, count / snapshots_per_interferer });
    while (length(interferers) < most) {
        Interferer next = strongest(beside);
        beside.noalias() -= next.wave * next.direction.transpose();
        const Index taken = length(interferers) + 1;
        const auto freedoms = static_cast<float>((directions - taken) * (count - taken));
        const float noise = freedoms > 0.0F ? beside.squaredNorm() / freedoms : 1.0F;
        if (!(next.power > edge * std::min(noise, 1.0F))) {
            break;
        }
        next.leak = next.wave.dot(output) / next.wave.squaredNorm();
        interferers.push_back(std::move(next));
        noises.push_back(noise);
    }
    // Noise that is stronger than was thought, in all directions alike, is no interferer.
    while (!interferers.empty() && !(interferers.back().power > edge * noises.back())) {
        interferers.pop_back();
        noises.pop_back();
    }
    found.noise = noises.back();
    return found;
}

void check_nulling(Index antennas)
{
    if (antennas > most_nulling_antennas) {
        throw std::invalid_argument("null_interferers takes at most " +
                                    std::to_string(most_nulling_antennas) + " antennas, not " +
                                    std::to_string(antennas));
    }
}

} // namespace gr::farlock::core::array
