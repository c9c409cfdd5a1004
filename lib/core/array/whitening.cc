// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/array/whitening.h"

#include "core/array/interferers.h"

namespace gr::farlock::core::array {
namespace {

//! A component is the wanted signal's own only within this factor of the power expected of that. A
//! larger one lets more of an interferer through, and a smaller one disowns a signal that rises.
constexpr double own_power_ratio = 2.0;

//! One bin of all segments at a time, steered by an alignment, so that its beam is real.
class Snapshots
{
public:
    Snapshots(const Alignment& alignment, const std::vector<Segment*>& segments)
        : d_segments(segments),
          d_steering(segments.front()->bins.rows(), length(alignment.antennas)),
          d_turns(length(segments), length(alignment.antennas)),
          d_beam(length(alignment.antennas))
    {
        for (Index i = 0; i < d_beam.size(); ++i) {
            d_steering.col(i) = unit_steering(alignment, i, d_steering.rows());
            d_beam[i] = static_cast<float>(std::sqrt(alignment.antennas[i].snr()));
            for (Index s = 0; s < length(segments); ++s) {
                d_turns(s, i) = alignment.turn(i, segments[s]->sample);
            }
        }
        d_beam.normalize();
    }

    const Eigen::VectorXcf& beam() const { return d_beam; }

    Eigen::MatrixXcf read(Index bin) const
    {
        Eigen::MatrixXcf values(d_turns.rows(), d_turns.cols());
        for (Index s = 0; s < values.rows(); ++s) {
            values.row(s) = d_segments[s]->bins.row(bin) * d_steering.row(bin) * d_turns.row(s);
        }
        return values;
    }

    void write(Index bin, const Eigen::MatrixXcf& values)
    {
        for (Index i = 0; i < values.cols(); ++i) {
            if (d_steering(bin, i) == Sample()) {
                continue;
            }
            const Sample back(1.0 / Complex(d_steering(bin, i)));
            for (Index s = 0; s < values.rows(); ++s) {
                d_segments[s]->bins(bin, i) = values(s, i) * back * std::conj(d_turns(s, i));
            }
        }
    }

private:
    const std::vector<Segment*>& d_segments;
    Eigen::ArrayXXcf d_steering;
    Eigen::ArrayXXcf d_turns;
    Eigen::VectorXcf d_beam;
};

/*!
 * Each interferer's wave is taken out of the beam, and lowered to the noise beside it. The beam
 * then has more noise, by the share |leak|^2 power / (power - noise), and has lost one snapshot's
 * worth. Both are scaled away, or the noise would pass for a common signal.
 */
void whiten(Eigen::MatrixXcf& values, const Eigen::VectorXcf& beam, const Interference& found)
{
    const Eigen::VectorXcf output = values * beam;
    Eigen::VectorXcf cleaned = output;
    float noise_gain = 1.0F;
    for (const Interferer& each : found.interferers) {
        cleaned -= each.leak * each.wave;
        noise_gain += std::norm(each.leak) * each.power / (each.power - found.noise);
        values.noalias() -=
            each.wave * (each.direction * (1.0F - std::sqrt(found.noise / each.power))).transpose();
    }
    noise_gain *=
        1.0F - static_cast<float>(found.interferers.size()) / static_cast<float>(values.rows());
    values.noalias() += (cleaned / std::sqrt(noise_gain) - output) * beam.transpose();
}

} // namespace

Spectrum whiten_beside(const Alignment& wanted,
                       const Spectrum& shape,
                       const Spectrum& mask,
                       const std::vector<Segment*>& segments)
{
    Snapshots snapshots(wanted, segments);
    const double own_power = wanted.snr();
    Spectrum interfered = Spectrum::Zero(mask.size());
    for (Index bin = 0; bin < mask.size(); ++bin) {
        if (mask[bin] == 0.0F) {
            continue;
        }
        Eigen::MatrixXcf values = snapshots.read(bin);
        Interference found = find_interferers(values, snapshots.beam());
        // A little off the beam, the wanted signal may also be a line that has moved by a bin.
        // Half off it, as after a jump of some phases, it must have just the expected power.
        const Index bins = mask.size();
        const float nearby =
            std::max({ shape[(bin + bins - 1) % bins], shape[bin], shape[(bin + 1) % bins] });
        const auto is_own = [&](const Interferer& each) {
            const float ratio = each.leak_ratio(found.noise);
            const double level = (1.0F + ratio) * (each.power - found.noise) / own_power;
            return ratio > own_leak_ratio ? level < own_power_ratio * nearby
                                          : ratio > 1.0F && level < own_power_ratio * shape[bin] &&
                                                level * own_power_ratio > shape[bin];
        };
        std::vector<Interferer>& all = found.interferers;
        all.erase(std::remove_if(all.begin(), all.end(), is_own), all.end());
        if (!all.empty()) {
            whiten(values, snapshots.beam(), found);
            snapshots.write(bin, values);
            interfered[bin] = 1.0F;
        }
    }
    return interfered;
}

void whiten_along(const Alignment& unwanted,
                  const Spectrum& mask,
                  const std::vector<Segment*>& segments)
{
    Snapshots snapshots(unwanted, segments);
    const Eigen::VectorXcf& beam = snapshots.beam();
    for (Index bin = 0; bin < mask.size(); ++bin) {
        if (mask[bin] == 0.0F) {
            continue;
        }
        Eigen::MatrixXcf values = snapshots.read(bin);
        const Eigen::VectorXcf output = values * beam;
        const float along = output.squaredNorm();
        const float beside = (values - output * beam.transpose()).squaredNorm() /
                             static_cast<float>(beam.size() - 1);
        if (along > beside) {
            values.noalias() -= output * (beam * (1.0F - std::sqrt(beside / along))).transpose();
            snapshots.write(bin, values);
        }
    }
}

} // namespace gr::farlock::core::array
