// SPDX-License-Identifier: GPL-3.0-or-later
// FSK has its clock in its frequency. It is proved by reading it: two tones must explain it all.
#include "core/dsp/fft.h"
#include "core/search/identify/fit.h"
#include "core/signal/tone_reader.h"

#include <Eigen/Dense>
#include <numeric>

namespace gr::farlock::core {
namespace {

//! The symbol rate, from an index of about 100 to one of 0.25.
constexpr double least_widths = 0.01;
constexpr double most_widths = 2.5;
constexpr double least_index = 0.22;
constexpr std::size_t clocks_tried = 3;
//! The tones are first sought in so many symbols, over which no drift matters.
constexpr Index first_symbols = 384;
// Steps of that search, in symbol rates. Tones within this many of one another get the finer one.
constexpr double fine_step = 0.125;
constexpr double coarse_step = 0.25;
constexpr double widest_fine_search = 6.0;
constexpr Index block_symbols = 12;
//! Each doubling of the symbols is read once, and all of them this many times more.
constexpr int final_passes = 2;

//! Of a symbol's power, in the tone that was decided. Gaussian FSK has 0.9, and PSK under 0.7.
constexpr double least_explained = 0.75;
constexpr double most_unexplained = 0.13;
//! Choosing the better tone adds a little. More shows that the envelope is not constant.
constexpr double most_explained = 1.2;
constexpr double most_lean = 0.88;
//! Below this SNR, noise rules the changes of the power, and not the rounding of the tones.
constexpr double clean_snr = 15.0;
constexpr double most_power_echo = 0.2;
//! In amplitude. A passband may tilt the tones, but not by more.
constexpr double most_tone_ratio = 1.7;
//! Gaussian noise reads as 0, and shaped PSK as 2 at most.
constexpr double least_untold_snr = 2.5;
constexpr double least_told_snr = 1.7;
constexpr double least_patterned_snr = 5.0;
constexpr double least_patterned_explained = 0.85;
//! Decisions have no noise to blur a tone, and real data may rest long on one tone.
constexpr double clean_tone_echo = 0.94;
//! Lines that are no FSK read as a quick pattern, with errors.
constexpr double shaken_tone_echo = 0.7;
//! OQPSK and GMSK read as FSK of index 1/2. So near to it, they must have had their chance.
constexpr double half_index_reach = 0.015;
constexpr double half_index_symbols = 2000.0;

//! The clearest clock in each octave, in the square of the smoothed frequency.
std::vector<Ticks> find_clocks(const Question& question)
{
    const Series& shaped = question.look.shaped;
    // Over this lag, tones at the hump's edges turn by a quarter cycle.
    const Index lag =
        std::max<Index>(round_index(0.5 / (question.look.width_hz() * shaped.step_s)), 1);
    Series frequency{ {}, shaped.time_s(0) + 0.5 * real(lag) * shaped.step_s, shaped.step_s };
    for (Index k = lag; k < length(shaped.values); ++k) {
        frequency.values.emplace_back(
            (shaped.values[k] * std::conj(shaped.values[k - lag])).imag());
    }
    std::vector<Ticks> clocks;
    const auto [low_bd, high_bd] = question.symbol_rates_bd(least_widths, most_widths);
    for (Index octave = 0; std::ldexp(high_bd, -static_cast<int>(octave)) > low_bd; ++octave) {
        const double top_bd = std::ldexp(high_bd, -static_cast<int>(octave));
        const double bottom_bd = std::max(0.5 * top_bd, low_bd);
        frequency = frequency.decimated(4.0 * top_bd);
        // A mean over some 0.7 of a symbol.
        const Index taps =
            std::max<Index>(round_index(1.4 / ((top_bd + bottom_bd) * frequency.step_s)), 1);
        Series energy{ {},
                       frequency.time_s(0) + 0.5 * real(taps - 1) * frequency.step_s,
                       frequency.step_s };
        for (auto first = frequency.values.begin(); frequency.values.end() - first >= taps;
             ++first) {
            energy.values.emplace_back(std::norm(std::accumulate(first, first + taps, Complex())));
        }
        for (const Ticks& ticks : Question::clocks(energy, { bottom_bd, top_bd }, 1)) {
            clocks.push_back(ticks);
        }
    }
    std::stable_sort(clocks.begin(), clocks.end(), [](const Ticks& a, const Ticks& b) {
        return a.nats > b.nats;
    });
    clocks.resize(std::min(clocks.size(), clocks_tried));
    return clocks;
}

struct Tones {
    Motion middle;
    double deviation_hz = 0.0;
};

//! The two frequencies that gather the most, over pairs of symbols where their phases can be known.
Tones strongest_tones(const Question& question,
                      const Ticks& ticks,
                      const std::vector<double>& middles)
{
    const Series& series = question.look.samples;
    const double span = 1.5 * question.look.width_hz() / ticks.rate_hz;
    const bool is_fine = span < widest_fine_search;
    const double step = is_fine ? fine_step : coarse_step;
    const Index side = ceil_index(0.5 * std::max(span, 1.0) / step);
    const Index count = std::min(length(middles), first_symbols);
    const Index skipped = (length(middles) - count) / 2;
    const double period = ticks.period(series);

    // Each symbol's spectrum, so finely that the nearest bin is within a quarter step of any tone.
    Eigen::ArrayXXcf sums(count, 2 * side + 1);
    Fft fft(Fft::good_size(2.0 * period / step));
    for (Index k = 0; k < count; ++k) {
        const double middle = middles[skipped + k];
        const Index first = round_index(middle - 0.5 * period);
        const Index end = std::min(round_index(middle + 0.5 * period), length(series.values));
        std::fill_n(fft.input(), ceil_index(period) + 1, 0.0F);
        for (Index i = first; i < end; ++i) {
            fft.input()[i - first] = Sample(series.values[i] / real(end - first));
        }
        fft.transform();
        for (Index tone = -side; tone <= side; ++tone) {
            const Index bin = round_index(real(tone * fft.size()) * step / period);
            // Only pairs of symbols need the phase, which counts from the symbol's middle.
            const double cycles = real(bin) / real(fft.size()) * (middle - real(first) - 0.5);
            sums(k, tone + side) = is_fine ? fft.bin(bin) * Sample(phasor(cycles)) : fft.bin(bin);
        }
    }
    const Eigen::ArrayXXf powers = sums.abs2();
    const auto pair_power = [&](Index a, Index b) -> Eigen::ArrayXf {
        const auto turn = Sample(phasor(0.5 * real(a + b - 2 * side) * step));
        return (sums.col(a).head(count - 1) * turn + sums.col(b).tail(count - 1)).abs2();
    };
    Index strongest = 0;
    powers.colwise().sum().maxCoeff(&strongest);
    const double told_hz = question.told.deviation_hz;
    Tones best;
    float best_power = -1.0F;
    for (Index low = 0; low < sums.cols(); ++low) {
        for (Index high = low + 2; high < sums.cols(); ++high) {
            const double deviation_hz = 0.5 * real(high - low) * step * ticks.rate_hz;
            const double slack_hz =
                stated_deviation_tolerance * told_hz + 0.5 * step * ticks.rate_hz;
            if ((!is_fine && low != strongest && high != strongest) ||
                (told_hz > 0.0 && std::abs(deviation_hz - told_hz) > slack_hz)) {
                continue;
            }
            const float power = is_fine ? pair_power(low, low)
                                              .max(pair_power(high, high))
                                              .max(pair_power(low, high).max(pair_power(high, low)))
                                              .sum()
                                        : powers.col(low).max(powers.col(high)).sum();
            if (power > best_power) {
                best_power = power;
                best = { { 0.0, 0.5 * real(low + high - 2 * side) * step * ticks.rate_hz },
                         deviation_hz };
            }
        }
    }
    return best;
}

using Symbols = std::vector<ToneReader::Symbol>;

Symbols read(const Series& samples,
             const Ticks& ticks,
             const Tones& tones,
             const double* middles,
             Index count)
{
    const Series series = samples.without(tones.middle);
    const double period = ticks.period(series);
    ToneReader reader(series.step_s, tones.deviation_hz);
    Symbols symbols(count);
    std::transform(middles, middles + count, symbols.begin(), [&](double middle) {
        return reader.read(series.values, middle - 0.5 * period, period);
    });
    return symbols;
}

//! Fits the errors with an offset, a rate and a deviation. Returns the density of what is left.
double improve(
    Tones& tones, const Symbols& symbols, double first_s, const Question& question, double rate_hz)
{
    const Index size = std::clamp<Index>(length(symbols) / 8, 1, block_symbols);
    const Index blocks = length(symbols) / size;
    Eigen::MatrixX3d rows = Eigen::MatrixX3d::Zero(blocks + 2, 3);
    Eigen::VectorXd errors = Eigen::VectorXd::Zero(blocks + 2);
    for (Index k = 0; k < blocks * size; ++k) {
        rows.row(k / size) +=
            Eigen::RowVector3d{ 1.0, first_s + real(k) / rate_hz, symbols[k].lean } / real(size);
        errors[k / size] += symbols[k].error_hz / real(size);
    }
    // Two more rows hold the rate and the deviation where the data say nothing of them.
    const double scatter_hz = std::sqrt(errors.squaredNorm() / real(blocks)) + 1e-9 * rate_hz;
    rows(blocks, 1) = scatter_hz / (question.look.rate_reach_hz_per_s + 1e-6);
    errors[blocks] = -rows(blocks, 1) * tones.middle.rate_hz_per_s;
    rows(blocks + 1, 2) = scatter_hz / (fine_step * rate_hz);
    const Eigen::Vector3d step = (rows.transpose() * rows).ldlt().solve(rows.transpose() * errors);
    tones = { tones.middle + Motion{ 0.0, step[0], step[1] },
              std::max(tones.deviation_hz + step[2], 0.5 * fine_step * rate_hz) };
    return (errors - rows * step).head(blocks).squaredNorm() / real(blocks) * real(size) / rate_hz;
}

std::optional<Fit> fit_clock(const Question& question, const Ticks& ticks)
{
    const Look& look = question.look;
    const std::vector<double> middles = ticks.positions(look.samples);
    Tones tones = strongest_tones(question, ticks, middles);
    if (tones.deviation_hz == 0.0) {
        return std::nullopt;
    }
    Symbols symbols;
    double noise_hz2_s = 0.0;
    for (Index count = first_symbols / 2, passes = 0; passes <= final_passes;) {
        count = std::min(2 * count, length(middles));
        passes += count == length(middles) ? 1 : 0;
        const double* first = &middles[(length(middles) - count) / 2];
        symbols = read(look.samples, ticks, tones, first, count);
        const double first_s = look.samples.first_time_s + (*first - 0.5) * look.samples.step_s;
        noise_hz2_s = improve(tones, symbols, first_s, question, ticks.rate_hz);
    }

    const double count = real(length(symbols));
    double second = tiny;
    double fourth = 0.0;
    double aligned = 0.0;
    double unexplained = 0.0;
    double presence_nats = 0.0;
    std::vector<double> signs;
    std::array<RunningMean, 2> sizes;
    for (const ToneReader::Symbol& symbol : symbols) {
        presence_nats += symbol.nats;
        second += symbol.power / count;
        fourth += square(symbol.power) / count;
        aligned += symbol.aligned.real() / count;
        unexplained +=
            symbol.sign != 0.0 ? (symbol.power - std::norm(symbol.aligned)) / count : 0.0;
        signs.push_back(symbol.soft > 0.0 ? 1.0 : -1.0);
        sizes[symbol.soft > 0.0 ? 1 : 0].add(magnitude(symbol.aligned), 1.0, count);
    }
    const double power = std::sqrt(std::max(3.0 * square(second) - 2.0 * fourth, 0.0));
    const double snr = 2.0 * power / std::max(second - power, 1e-6 * second);
    // The two dimensions must also hold what the spectrum shows, or a part is taken for the whole.
    const double whole =
        look.power_around(tones.middle.frequency_hz, 3.0 * (tones.deviation_hz + ticks.rate_hz));
    const double shown = std::max(
        power, std::min(whole, second * look.width_hz() / ticks.rate_hz) * snr / (snr + 1.0));
    const Bits bits(std::move(signs), 0.0);
    // Against a Gaussian, whose power varies more. The two factors are the limits of a small
    // difference, where the squared share has the variance 5.3 / count, and of a large one.
    const double steadiness = std::min(square(power / second), 0.999);
    const double nats =
        ticks.nats - (0.19 + 0.25 * steadiness) * count * (std::log1p(-steadiness) + steadiness);
    // Noise changes the power anew with each symbol, and a fade slowly. A slower signal is between.
    const auto power_echo = [&](Index lag) {
        double sum = 0.0;
        for (Index k = lag; k < length(symbols); ++k) {
            sum += (symbols[k].power - second) * (symbols[k - lag].power - second);
        }
        return sum / (count * (fourth - square(second)) + tiny);
    };
    if (snr < clean_snr &&
        power_echo(1) - power_echo(block_symbols) > most_power_echo + 2.0 / std::sqrt(count)) {
        return std::nullopt;
    }
    // While one tone is on, the other has only noise. Two signals side by side are both on.
    if (unexplained >
        most_unexplained * second + 2.0 * look.place().hump.floor_density * ticks.rate_hz) {
        return std::nullopt;
    }
    const auto [weaker, stronger] = std::minmax({ sizes[0].value(), sizes[1].value() });
    if (presence_nats <= 0.0 || stronger > most_tone_ratio * weaker ||
        2.0 * tones.deviation_hz < least_index * ticks.rate_hz ||
        nats < (question.is_told() ? 1.0 : 2.0) * question.sure_nats ||
        snr < (question.is_told() ? least_told_snr : least_untold_snr) ||
        square(aligned) < least_explained * std::max(power, 0.85 * shown) ||
        square(aligned) > most_explained * power || std::abs(bits.lean()) > most_lean ||
        bits.is_repeated()) {
        return std::nullopt;
    }
    // A carrier that something else shakes a little reads as two tones. Either tone has a quarter
    // at most.
    constexpr double most_tone_share = 0.5;
    constexpr double most_line_share = 0.75;
    // Two of PM's lines make all of the power that reads as FSK, though not all that is in the
    // look.
    const double own_share = std::min(
        power / (0.85 * look.power_around(tones.middle.frequency_hz, 4.0 * look.width_hz()) + tiny),
        1.0);
    double line_share = 0.0;
    for (const Line& line :
         question.lasting_lines(tones.middle, 1.5 * tones.deviation_hz + 0.25 * ticks.rate_hz)) {
        const bool is_central = std::abs(line.motion.frequency_hz) < 0.25 * tones.deviation_hz;
        line_share += line.power / own_share;
        if (line.power > (is_central ? least_carrier_share : most_tone_share) ||
            line_share > most_line_share) {
            return std::nullopt;
        }
    }
    Fit fit{ { "fsk", ticks.rate_hz, 0.0, tones.deviation_hz },
             tones.middle,
             ticks,
             power,
             snr * ticks.rate_hz };
    // The second part is what a filter's rounding of the tones adds, until the data have evened
    // out.
    fit.frequency_sigma_hz = 2.0 * std::sqrt(2.0 * noise_hz2_s / look.duration_s()) +
                             0.2 * ticks.rate_hz / std::sqrt(count);

    const bool is_known = question.is_told() && question.told.symbol_rate_bd > 0.0;
    const bool is_random =
        std::abs(bits.lean()) < 0.5 * most_random_lean + 2.0 / std::sqrt(count) &&
        std::abs(bits.echo(1)) < most_random_echo && std::abs(bits.echo(2)) < most_random_lean;
    // Two signals side by side, or two lines, read as poor FSK with odd data. True FSK is not both.
    if (!is_random &&
        (snr < least_patterned_snr || square(aligned) < least_patterned_explained * power)) {
        return std::nullopt;
    }
    const double from_half = std::abs(2.0 * tones.deviation_hz / ticks.rate_hz - 0.5);
    const bool may_be_half = from_half < half_index_reach + 0.5 / std::sqrt(count);
    const bool has_square_lines =
        !question.square_lines.empty() && question.square_lines.front().nats > question.sure_nats;
    fit.certainty = named_if(
        !bits.is_periodic(bits.echo(1) > most_random_lean ? clean_tone_echo : shaken_tone_echo) &&
        (is_random || is_known || question.is_whole()) &&
        (question.is_told() || !may_be_half || (count > half_index_symbols && !has_square_lines)));
    return fit;
}

} // namespace

std::optional<Fit> fit_fsk(const Question& question)
{
    for (const Ticks& ticks : find_clocks(question)) {
        // Reading is the proof, so the clock need only be worth the time.
        if (ticks.nats > (question.told.symbol_rate_bd > 0.0 ? 0.2 : 0.5) * question.sure_nats) {
            if (auto fit = fit_clock(question, ticks)) {
                return fit;
            }
        }
    }
    return std::nullopt;
}

} // namespace gr::farlock::core
