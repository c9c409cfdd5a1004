// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/array/amplitudes.h"

#include <numeric>
#include <optional>

namespace gr::farlock::core::array {
namespace {

//! However far apart the antennas are, this share of the others' sum is taken to be left.
constexpr double least_overlap = 0.5;

//! In intervals. A longer memory gives steadier weights, and follows a slow fade later.
constexpr double power_memory = 12.0;
//! A reading this many deviations, plus this share, from the usual amplitude restarts the mean.
constexpr double change_sigmas = 3.5;
constexpr double change_share = 0.1;

// An antenna joins the sum on good evidence and stays on less, so that it does not flicker. Both
// are in standard deviations of its mean power.
constexpr double staying_sigmas = 2.0;
constexpr double joining_sigmas = 4.0;
//! A mean of n powers has a long tail, so joining takes this / sqrt(n) deviations more.
constexpr double joining_tail = 6.0;

//! An antenna rules the sum unless the others together have more than this many times its SNR.
constexpr double ruled_snr_ratio = 2.0;
// A step of the balance has the gain most_balance_gain * x / (x + half_gain_snr), where x is the
// SNR of what the others share. Larger steps settle sooner, and let more noise into the weights.
constexpr double most_balance_gain = 0.3;
constexpr double half_gain_snr = 30.0;
//! What the others share is sure to be no less than its reading less this many deviations.
constexpr double sure_sigmas = 3.0;
//! Bounds the relative error that one interval may correct.
constexpr double most_imbalance = 1.5;

//! The variance, over the bins, that a shape of mean 1 needs to be told from a flat floor.
constexpr float least_contrast = 0.3F;
//! In nepers: how closely the power spectra must agree with the correlation to be believed.
constexpr double most_disagreement = 0.4;
//! The weight of the guess that a pair has equal SNRs, where a measured ratio has 1.
constexpr double guess_weight = 0.1;
constexpr double pair_memory = 4.0; // intervals

//! Sums of the weighted products between the antennas other than the ruler.
struct AmongOthers {
    double measured = 0.0;
    double expected = 0.0; //!< from their products with the ruler, if the amplitudes are right
    double variance = 0.0; //!< of `measured`
};

AmongOthers among_others(const Alignment& used,
                         const std::vector<Reading>& readings,
                         Index ruler,
                         double with_ruler)
{
    const double rest = used.snr() - used.antennas[ruler].snr();
    AmongOthers among{ -with_ruler };
    for (Index i = 0; i < length(readings); ++i) {
        const Antenna& antenna = used.antennas[i];
        if (i != ruler) {
            among.measured += antenna.weight() * readings[i].cross.real();
            among.expected += antenna.snr() * (rest - antenna.snr()) * with_ruler /
                              (used.antennas[ruler].snr() * rest + tiny);
            among.variance += square(antenna.weight()) * readings[i].variance *
                              (rest - antenna.snr()) / (used.snr() - antenna.snr());
        }
    }
    return among;
}

/*!
 * The signal power of one antenna over another's, if the signal stands out of both spectra.
 * Each spectrum is projected on the shape less its mean, which a flat floor adds nothing to.
 * `product` is that of their amplitudes, by the correlation.
 */
std::optional<double> ratio_in_spectra(const CrossSpectra& spectra,
                                       const std::vector<Index>& pair,
                                       double product,
                                       const Spectrum& shape,
                                       const Band& band)
{
    const Spectrum contrast = (shape / static_cast<float>(band.mean(shape)) - 1.0F) * band.mask();
    const auto excess = [&](const auto& spectrum) {
        return static_cast<double>((contrast * spectrum).sum());
    };
    const double scale = excess(shape) + tiny;
    const double first = excess(spectra.power.col(pair[0])) / scale;
    const double second = excess(spectra.power.col(pair[1])) / scale;
    const bool stands_out =
        band.mean(contrast.square()) > least_contrast && first > 0.0 && second > 0.0 &&
        std::abs(std::log(std::sqrt(first * second) / product)) < most_disagreement;
    return stands_out ? std::optional(first / second) : std::nullopt;
}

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
        // The sum over j of snr_j |delay_i - delay_j|, from running sums in the order of delay.
        const double apart =
            antennas[i].delay * (2.0 * below - total) + moment - 2.0 * moment_below;
        const double rest = total - antennas[i].snr();
        others[i] = std::max(rest - apart / real(bins), least_overlap * rest);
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
    const bool changed = std::abs(std::sqrt(power) - usual) >
                         change_sigmas * std::sqrt(variance) + change_share * usual;
    history.power.add(power - variance, 1.0, changed ? 1.0 : power_memory);
    history.power_variance.add(square(variance), 1.0, history.power.weight());
    const double looks = history.power.weight();
    const double least =
        std::sqrt(history.power_variance.value()) *
        (antenna.amplitude > 0.0 ? staying_sigmas / std::sqrt(looks)
                                 : joining_sigmas / std::sqrt(looks) + joining_tail / looks);
    const bool seen = history.power.value() > least && antenna.noise > silent_power;
    antenna.amplitude = seen ? std::sqrt(history.power.value()) : 0.0;
}

/*!
 * When one antenna rules the sum, the readings hardly tell whether it is strong or the others are.
 * * The others' products among themselves tell it: their ratio to the products with the ruler is
 * proportional to the others' amplitude over the ruler's.
 */
void Amplitudes::balance(Alignment& alignment,
                         const Alignment& used,
                         const std::vector<Reading>& readings)
{
    const Index ruler = used.strongest();
    const double rest = used.snr() - used.antennas[ruler].snr();
    const double with_ruler = used.antennas[ruler].weight() * readings[ruler].cross.real();
    if (rest > ruled_snr_ratio * used.antennas[ruler].snr() || with_ruler <= 0.0) {
        return;
    }
    const AmongOthers among = among_others(used, readings, ruler, with_ruler);
    const double variance = std::abs(among.variance);
    const double size =
        square(std::max(among.expected, among.measured - sure_sigmas * std::sqrt(variance)));
    const double gain = most_balance_gain * size / (size + half_gain_snr * variance + tiny);
    const double imbalance =
        std::clamp(among.measured / (among.expected + tiny) - 1.0, -most_imbalance, most_imbalance);
    if (among.expected > negligible_share * with_ruler) {
        shift_from(alignment, ruler, std::exp(0.5 * gain * imbalance));
    }
}

void Amplitudes::shift_from(Alignment& alignment, Index ruler, double factor)
{
    alignment.shift_from(ruler, factor);
    for (Index i = 0; i < length(d_histories); ++i) {
        RunningMean& power = d_histories[i].power;
        power.reset(power.value() * square(i == ruler ? 1.0 / factor : factor), power.weight());
    }
}

/*!
 * Two antennas show only the product of their amplitudes. The power spectra give the ratio if the
 * signal stands out of them; if not, the two are taken to have the same SNR.
 */
void Amplitudes::split_pair(Alignment& alignment,
                            const CrossSpectra& spectra,
                            const Spectrum& shape,
                            const Band& band)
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
    const std::optional<double> ratio = ratio_in_spectra(spectra, pair, product, shape, band);
    const double totals =
        band.mean(spectra.power.col(pair[0])) / (band.mean(spectra.power.col(pair[1])) + tiny);
    d_pair_ratio.add(std::log(ratio.value_or(totals)), ratio ? 1.0 : guess_weight, pair_memory);
    one.amplitude = std::sqrt(product * std::exp(0.5 * d_pair_ratio.value()));
    other.amplitude = product / one.amplitude;
    for (const Index i : pair) {
        d_histories[i].power.reset(square(alignment.antennas[i].amplitude),
                                   d_histories[i].power.weight());
    }
}

} // namespace gr::farlock::core::array
