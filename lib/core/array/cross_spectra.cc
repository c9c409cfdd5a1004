// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/array/cross_spectra.h"

#include "core/dsp/lanes.h"
#include "core/dsp/mixer.h"

namespace gr::farlock::core::array {
namespace {

FARLOCK_INLINE Lanes times(const Lanes& one, const Lanes& other)
{
    return one * __builtin_shufflevector(other, other, 0, 0, 2, 2, 4, 4, 6, 6) +
           swapped(one) *
               (__builtin_shufflevector(other, other, 1, 1, 3, 3, 5, 5, 7, 7) * turn_signs);
}

FARLOCK_INLINE Lanes times(const Lanes& lanes, Sample factor)
{
    return lanes * factor.real() + swapped(lanes) * (turn_signs * factor.imag());
}

FARLOCK_DISPATCHED void
add_to_sum(const Sample* bins, const Sample* steering, Sample gain, Sample* sum, Index count)
{
    for (Index k = 0; k < count; k += lane_samples) {
        store(sum + k, load(sum + k) + times(times(load(bins + k), load(steering + k)), gain));
    }
}

//! cross += bins conj(sum) turn, and power += |bins|^2. The steering is the same for all segments,
//! so finish() applies it.
FARLOCK_DISPATCHED void add_products(
    const Sample* bins, const Sample* sum, Sample turn, Sample* cross, float* power, Index count)
{
    for (Index k = 0; k < count; k += 2 * lane_samples) {
        const Lanes low = load(bins + k);
        const Lanes high = load(bins + k + lane_samples);
        store(cross + k, load(cross + k) + times(times(low, load(sum + k) * -turn_signs), turn));
        const Index next = k + lane_samples;
        store(cross + next,
              load(cross + next) + times(times(high, load(sum + next) * -turn_signs), turn));
        const Lanes in_phase = __builtin_shufflevector(low, high, 0, 2, 4, 6, 8, 10, 12, 14);
        const Lanes quadrature = __builtin_shufflevector(low, high, 1, 3, 5, 7, 9, 11, 13, 15);
        store(power + k, load(power + k) + in_phase * in_phase + quadrature * quadrature);
    }
}

} // namespace

Spectrum bin_frequencies(Index bins)
{
    const Spectrum rising =
        Spectrum::LinSpaced(bins, 0.0F, static_cast<float>(bins - 1)) / static_cast<float>(bins);
    return (rising < 0.5F).select(rising, rising - 1.0F);
}

void remove_delay(Sample* bins, Index count, double delay, double phase_cycles, double centroid)
{
    const Chirp slope{ real(count), 0.0, { phase_cycles + delay * centroid, -delay } };
    const Index half = count / 2;
    mix_down(slope, 0, bins, bins, half);
    mix_down(slope, -half, bins + half, bins + half, half);
}

Eigen::ArrayXcf unit_steering(const Alignment& alignment, Index i, Index bins)
{
    const Antenna& antenna = alignment.antennas[i];
    Eigen::ArrayXcf steering = Eigen::ArrayXcf::Ones(bins);
    remove_delay(steering.data(), bins, antenna.delay, antenna.phase_cycles, alignment.centroid);
    return steering *
           static_cast<float>(antenna.noise > silent_power ? 1.0 / std::sqrt(antenna.noise) : 0.0);
}

void CrossSpectra::start(const Alignment& alignment, Index bins)
{
    const Index count = length(alignment.antennas);
    d_alignment = alignment;
    segments = 0;
    cross.setZero(bins, count);
    power.setZero(bins, count);
    sum_power.setZero(bins);
    d_steering.setOnes(bins, count);
    d_sums.resize(bins, batch_segments);
    for (Index i = 0; i < count; ++i) {
        const Antenna& antenna = alignment.antennas[i];
        remove_delay(
            &d_steering(0, i), bins, antenna.delay, antenna.phase_cycles, alignment.centroid);
    }
}

void CrossSpectra::add(const std::vector<const Segment*>& all)
{
    const Index bins = cross.rows();
    Eigen::ArrayXXcf turns(batch_segments, cross.cols());
    for (Index first = 0; first < length(all); first += batch_segments) {
        const Index count = std::min(batch_segments, length(all) - first);
        d_sums.leftCols(count).setZero();
        for (Index i = 0; i < cross.cols(); ++i) {
            const Antenna& antenna = d_alignment.antennas[i];
            for (Index s = 0; s < count; ++s) {
                const Segment& segment = *all[first + s];
                turns(s, i) = d_alignment.turn(i, segment.sample);
                if (antenna.amplitude > 0.0) {
                    add_to_sum(&segment.bins(0, i),
                               &d_steering(0, i),
                               turns(s, i) * static_cast<float>(antenna.weight()),
                               &d_sums(0, s),
                               bins);
                }
            }
        }
        for (Index i = cross.cols() - 1; i >= 0; --i) {
            for (Index s = 0; s < count; ++s) {
                add_products(&all[first + s]->bins(0, i),
                             &d_sums(0, s),
                             turns(s, i),
                             &cross(0, i),
                             &power(0, i),
                             bins);
            }
        }
        for (Index s = 0; s < count; ++s) {
            sum_power += d_sums.col(s).abs2();
        }
    }
    segments += length(all);
}

void CrossSpectra::finish()
{
    const float share = 1.0F / static_cast<float>(std::max<Index>(segments, 1));
    power *= share;
    sum_power *= share;
    for (Index i = 0; i < cross.cols(); ++i) {
        cross.col(i) *= d_steering.col(i) * share;
        // The sum held the antenna itself, which added weight * |bins|^2.
        cross.col(i).real() -= static_cast<float>(d_alignment.antennas[i].weight()) * power.col(i);
    }
}

} // namespace gr::farlock::core::array
