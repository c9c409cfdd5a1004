// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/array/drift_search.h"

#include "core/array/thresholds.h"
#include "core/dsp/fft.h"

#include <optional>

namespace gr::farlock::core::array {
namespace {

//! The nearest drift that is tried is then off by at most an eighth of a cycle over the segments.
constexpr double padding = 4.0;
//! Another drift must give this many times the power of the present one, as it does when that is
//! off by 0.2 cycle over the segments. The phases of successive intervals tell smaller errors
//! better.
constexpr float other_drift_lead = 1.15F;
//! A phase that is further off than this would lower the significance by more than a tenth.
constexpr double far_off_cycles = 0.07;

class DriftScan
{
public:
    DriftScan(Index segments, Index bins, double turns_per_segment, double reach)
        : d_over_time(Fft::good_size(padding * real(segments))),
          d_over_bins(2 * bins),
          d_steps(std::min(ceil_index(turns_per_segment * real(d_over_time.size())),
                           (d_over_time.size() - 1) / 2)),
          d_half_lags(ceil_index(2.0 * reach))
    {
    }

    /*!
     * In cycles a segment: 0 if none is better, and none if the signal does not show. `products`
     * has a column a segment. Noise shows in one of so many `antennas` about one time in ten.
     */
    std::optional<double> best_turn(const Eigen::ArrayXXcf& products, Index antennas)
    {
        const Spectrum powers = d_half_lags > 0 ? at_best_lags(products)
                                                : over_time(products.colwise().sum()).abs2().eval();
        Index best = 0;
        const float peak = powers.maxCoeff(&best);
        const double trials = (1.0 + 2.0 * real(d_steps) / padding) * real(1 + d_half_lags);
        if (!(peak >
              (std::log(trials * real(antennas - 1)) + log_of_ten) * products.abs2().sum())) {
            return std::nullopt;
        }
        const bool is_better = peak > other_drift_lead * powers[d_steps];
        return is_better ? real(best - d_steps) / real(d_over_time.size()) : 0.0;
    }

private:
    Eigen::ArrayXcf over_time(const Eigen::ArrayXcf& series)
    {
        std::copy(series.begin(), series.end(), d_over_time.input());
        d_over_time.transform();
        Eigen::ArrayXcf sums(2 * d_steps + 1);
        for (Index step = -d_steps; step <= d_steps; ++step) {
            sums[step + d_steps] = d_over_time.bin(step);
        }
        return sums;
    }

    Spectrum at_best_lags(const Eigen::ArrayXXcf& products)
    {
        const Index half = products.rows() / 2;
        Eigen::ArrayXXcf sums = Eigen::ArrayXXcf::Zero(products.rows(), 2 * d_steps + 1);
        for (Index bin = 0; bin < products.rows(); ++bin) {
            if (!products.row(bin).isZero(0.0F)) {
                sums.row(bin) = over_time(products.row(bin));
            }
        }
        Spectrum powers(sums.cols());
        Eigen::Map<Eigen::ArrayXcf> input(d_over_bins.input(), d_over_bins.size());
        for (Index step = 0; step < sums.cols(); ++step) {
            input.head(half) = sums.col(step).head(half);
            input.tail(half) = sums.col(step).tail(half);
            const Eigen::Map<const Eigen::ArrayXcf> lags(d_over_bins.transform(), input.size());
            powers[step] = std::max(lags.head(d_half_lags + 1).abs2().maxCoeff(),
                                    lags.tail(d_half_lags).abs2().maxCoeff());
        }
        return powers;
    }

    Fft d_over_time;
    Fft d_over_bins;
    Index d_steps; //!< on each side of the present drift
    Index d_half_lags;
};

//! One antenna as the alignment steers it, with noise of unit power. A column is a segment.
Eigen::ArrayXXcf
steered(const Alignment& alignment, Index i, const std::vector<const Segment*>& segments)
{
    const Eigen::ArrayXcf steering = unit_steering(alignment, i, segments.front()->bins.rows());
    Eigen::ArrayXXcf bins(steering.size(), length(segments));
    for (Index s = 0; s < length(segments); ++s) {
        bins.col(s) = segments[s]->bins.col(i) * steering * alignment.turn(i, segments[s]->sample);
    }
    return bins;
}

} // namespace

void search_drifts(Alignment& alignment,
                   const std::vector<const Segment*>& segments,
                   const Spectrum& shape,
                   double max_drift,
                   double reach)
{
    if (max_drift == 0.0 || length(segments) < 2) {
        return;
    }
    const Alignment used = alignment;
    const auto share = [&](Index i) {
        return static_cast<float>(std::sqrt(used.antennas[i].snr() / (used.snr() + tiny)));
    };
    Eigen::ArrayXXcf sum = Eigen::ArrayXXcf::Zero(shape.size(), length(segments));
    for (Index i = 0; i < length(used.antennas); ++i) {
        if (share(i) > 0.0F) {
            sum += steered(used, i, segments) * share(i);
        }
    }
    const double spacing = segments[1]->sample - segments[0]->sample;
    DriftScan scan(length(segments), shape.size(), max_drift * spacing, reach);
    // The strongest stands still, or two antennas would trade places.
    const Index anchor = used.strongest();
    for (Index i = 0; i < length(used.antennas); ++i) {
        if (i == anchor) {
            continue;
        }
        Eigen::ArrayXXcf products = steered(used, i, segments);
        products *= (sum - products * share(i)).conjugate();
        products.colwise() *= shape.cast<Sample>();
        const std::optional<double> turn = scan.best_turn(products, length(used.antennas));
        if (!turn) {
            continue;
        }
        alignment.antennas[i].drift += *turn / spacing;
        Complex total;
        for (Index s = 0; s < length(segments); ++s) {
            total += Complex(products.col(s).sum()) *
                     phasor(-*turn / spacing * (segments[s]->sample - used.sample));
        }
        if (reach == 0.0 && std::abs(angle_cycles(total)) > far_off_cycles) {
            alignment.antennas[i].phase_cycles += angle_cycles(total);
        }
    }
}

} // namespace gr::farlock::core::array
