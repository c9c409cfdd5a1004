// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/array/amplitudes.h"

#include <numeric>

namespace gr::farlock::core::array {
namespace {

constexpr double power_memory = 12.0; // intervals

} // namespace

std::vector<double> others_amplitudes(const Alignment& alignment, Index bins)
{
    const std::vector<Antenna>& antennas = alignment.antennas;
    std::vector<Index> order(antennas.size());
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), [&](Index one, Index other) {
        return antennas[one].delay < antennas[other].delay;
    });
    const double total = alignment.snr();
    double moment = 0.0;
    for (const Antenna& antenna : antennas) {
        moment += antenna.snr() * antenna.delay;
    }
    std::vector<double> others(antennas.size());
    double below = 0.0;
    double moment_below = 0.0;
    for (const Index i : order) {
        const double apart =
            antennas[i].delay * (2.0 * below - total) + moment - 2.0 * moment_below;
        const double rest = total - antennas[i].snr();
        others[i] = std::max(rest - apart / real(bins), 0.5 * rest);
        below += antennas[i].snr();
        moment_below += antennas[i].snr() * antennas[i].delay;
    }
    return others;
}

void Amplitudes::weigh(Antenna& antenna, Index i, const Reading& reading, double others)
{
    History& history = d_histories[i];
    const double variance = reading.variance / (square(others) + tiny);
    const double power = std::norm(reading.cross) / (square(others) + tiny);
    const double usual = std::sqrt(std::max(history.power.value(), 0.0) + variance);
    const bool changed =
        std::abs(std::sqrt(power) - usual) > 3.5 * std::sqrt(variance) + 0.1 * usual;
    history.power.add(power - variance, 1.0, changed ? 1.0 : power_memory);
    history.power_variance.add(square(variance), 1.0, history.power.weight());
    // An antenna joins the sum on good evidence, and stays on less.
    const double looks = history.power.weight();
    const double least =
        std::sqrt(history.power_variance.value()) *
        (antenna.amplitude > 0.0 ? 2.0 / std::sqrt(looks) : 4.0 / std::sqrt(looks) + 6.0 / looks);
    const bool seen = history.power.value() > least && antenna.noise > 1e-36;
    antenna.amplitude = seen ? std::sqrt(history.power.value()) : 0.0;
}

/*!
 * When one antenna rules the sum, the readings hardly tell whether it is strong or the others are.
 * What the others share among themselves does.
 */
void Amplitudes::balance(Alignment& alignment,
                         const Alignment& used,
                         const std::vector<Reading>& readings)
{
    const Index ruler = used.strongest();
    const double rest = used.snr() - used.antennas[ruler].snr();
    const double with_ruler = used.antennas[ruler].weight() * readings[ruler].cross.real();
    if (rest > 2.0 * used.antennas[ruler].snr() || with_ruler <= 0.0) {
        return;
    }
    double among_others = -with_ruler;
    double expected = 0.0;
    double variance = 0.0;
    for (Index i = 0; i < length(readings); ++i) {
        const Antenna& antenna = used.antennas[i];
        if (i != ruler) {
            among_others += antenna.weight() * readings[i].cross.real();
            expected += antenna.snr() * (rest - antenna.snr()) * with_ruler /
                        (used.antennas[ruler].snr() * rest + tiny);
            variance += square(antenna.weight()) * readings[i].variance * (rest - antenna.snr()) /
                        (used.snr() - antenna.snr());
        }
    }
    const double size =
        square(std::max(expected, among_others - 3.0 * std::sqrt(std::abs(variance))));
    const double gain = 0.3 * size / (size + 30.0 * std::abs(variance) + tiny);
    const double factor =
        std::exp(0.5 * gain * std::clamp(among_others / (expected + tiny) - 1.0, -1.5, 1.5));
    if (expected > 1e-6 * with_ruler) {
        alignment.shift_from(ruler, factor);
        for (Index i = 0; i < length(readings); ++i) {
            RunningMean& power = d_histories[i].power;
            power.reset(power.value() * square(i == ruler ? 1.0 / factor : factor), power.weight());
        }
    }
}

/*!
 * Two antennas show only the product of their amplitudes. The power spectra give the ratio if the
 * signal stands out of them; if not, the two are taken to have the same SNR.
 */
void Amplitudes::split_pair(Alignment& alignment,
                            const CrossSpectra& spectra,
                            const Spectrum& shape,
                            bool with_dc)
{
    std::vector<Index> pair;
    for (Index i = 0; i < length(d_histories); ++i) {
        if (alignment.antennas[i].amplitude > 0.0) {
            pair.push_back(i);
        }
    }
    if (length(pair) != 2) {
        return;
    }
    Antenna& one = alignment.antennas[pair[0]];
    Antenna& other = alignment.antennas[pair[1]];
    const double product = one.amplitude * other.amplitude;
    Spectrum contrast = shape - shape.mean();
    contrast[0] = with_dc ? contrast[0] : 0.0F;
    contrast.tail(contrast.size() - 1) -= contrast.sum() / static_cast<float>(contrast.size() - 1);
    const auto excess = [&](const auto& spectrum) {
        return static_cast<double>((contrast * spectrum).sum());
    };
    const double scale = excess(shape) + tiny;
    const double first = excess(spectra.power.col(pair[0])) / scale;
    const double second = excess(spectra.power.col(pair[1])) / scale;
    const bool stands_out = contrast.square().mean() > 0.3F && first > 0.0 && second > 0.0 &&
                            std::abs(std::log(std::sqrt(first * second) / product)) < 0.4;
    const double totals =
        spectra.power.col(pair[0]).mean() / (spectra.power.col(pair[1]).mean() + tiny);
    d_pair_ratio.add(std::log(stands_out ? first / second : totals), stands_out ? 1.0 : 0.1, 4.0);
    one.amplitude = std::sqrt(product * std::exp(0.5 * d_pair_ratio.value()));
    other.amplitude = product / one.amplitude;
    for (const Index i : pair) {
        d_histories[i].power.reset(square(alignment.antennas[i].amplitude),
                                   d_histories[i].power.weight());
    }
}

} // namespace gr::farlock::core::array
