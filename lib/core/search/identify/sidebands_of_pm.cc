// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/identify/sidebands_of_pm.h"

#include "core/dsp/fft.h"
#include "core/dsp/mixer.h"
#include "core/search/identify/fit.h"
#include "core/search/identify/identify.h"

namespace gr::farlock::core {
namespace {

constexpr double fewest_bins = 64.0;
constexpr double most_bins = 1 << 15;
constexpr double fewest_segments = 12.0;
constexpr Index most_segments = 96;
constexpr std::size_t most_humps = 16;
constexpr std::size_t humps_tried = 3;
//! Of a hump's power across the carrier, the share that may lie along it too.
constexpr double most_share_along = 0.4;
constexpr double least_share_seen = 0.3;
//! Without data to prove it, a hump must be beyond what noise and impulses give.
constexpr double sure_sigmas = 10.0;
//! Of the carrier's power. Less is hum or phase noise, at an index under 0.2 rad.
constexpr double least_share = 0.01;
//! Bi-phase data begin at 0.43 of their middle, and data on a subcarrier of twice their rate at
//! 0.75.
constexpr double baseband_edge = 0.6;
//! A square wave's third harmonic has 0.11 of its power, and that of a sine in PM under 0.02.
constexpr double least_third_share = 0.05;
//! The two halves of a bi-phase bit are opposite.
constexpr double biphase_echo = -0.6;
constexpr double chip_samples = 8.0;
constexpr double most_chips = 4096.0;
//! The carrier is held, so its sidebands stand still.
constexpr double max_rate_hz_per_s = 1.0;
//! Only signals with a carrier are looked at, and a few times each.
constexpr double false_alarm_probability = 1e-5;

Description pm(double symbol_rate_bd, double subcarrier_hz)
{
    return { "pm", symbol_rate_bd, subcarrier_hz };
}

class Sidebands
{
public:
    Sidebands(const SignalModel& signal, const SampleView& view, Index first, Index count)
        : d_signal(signal), d_view(view), d_first(first), d_count(count)
    {
        measure();
    }

    //! At 0 Hz or above, the strongest first.
    std::vector<Hump> humps() const
    {
        std::vector<Hump> kept;
        for (const Hump& hump : find_humps(d_across, most_humps)) {
            const double across = excess(d_across, hump.centre_hz, hump.width_hz);
            // The carrier itself lies along, so the middle of the band is left out there.
            const bool holds_carrier = hump.holds(0.0);
            const double along =
                holds_carrier ? 2.0 * excess(d_along, 0.3 * hump.width_hz, 0.3 * hump.width_hz)
                              : excess(d_along, hump.centre_hz, hump.width_hz);
            if (hump.centre_hz > -0.25 * hump.width_hz &&
                hump.power > least_share * square(d_carrier) &&
                across > least_share_seen * hump.power && along < most_share_along * across &&
                !(holds_carrier && hump.is_line)) {
                kept.push_back(hump);
            }
        }
        return kept;
    }

    std::optional<PmSidebands> read_subcarrier(const Hump& hump, double told_bd)
    {
        const std::optional<Finding> found = identify(hump, told_bd, std::nullopt);
        if (!found) {
            return std::nullopt;
        }
        const Fix& fix = found->fix;
        const double subcarrier_hz = fix.motion.frequency_after(0.5 * fix.measured->dwell_s);
        const bool has_third =
            3.0 * subcarrier_hz + hump.width_hz < 0.5 * d_signal.sample_rate_hz &&
            excess(d_across, 3.0 * subcarrier_hz, hump.width_hz) >
                least_third_share * excess(d_across, subcarrier_hz, hump.width_hz);
        return PmSidebands{ pm(found->signal().symbol_rate_bd, subcarrier_hz), fix, has_third };
    }

    //! NRZ is BPSK at 0 Hz. So is bi-phase, in chips of half a bit.
    std::optional<PmSidebands> read_baseband(Hump hump, double told_bd)
    {
        const bool has_notch = !hump.holds(0.0);
        hump = { 0.0,
                 2.0 * hump.centre_hz + hump.width_hz,
                 hump.power * (has_notch ? 2.0 : 1.0),
                 hump.floor_density };
        const std::optional<Finding> found =
            identify(hump, told_bd * (has_notch ? 2.0 : 1.0), static_cast<float>(d_carrier));
        // Data that are not centred on the line come from another transmitter.
        if (!found || std::abs(found->fix.motion.frequency_hz) > resolution_hz(found->fix)) {
            return std::nullopt;
        }
        Fix fix = found->fix;
        Measurement& measured = *fix.measured;
        const double chip_hz = measured.symbol_rate_bd;
        const Series series =
            cut_band(data_view(std::nullopt),
                     { d_signal.sample_rate_hz, real(fix.sample) - 0.5, {} },
                     fix.sample,
                     std::min(found->end - fix.sample,
                              ceil_index(most_chips / chip_hz * d_signal.sample_rate_hz)),
                     chip_samples * chip_hz);
        const Ticks ticks{ chip_hz, measured.symbol_delay_s + 0.5 / chip_hz };
        std::vector<double> values;
        for (const Complex& chip : cut_symbols(series, ticks, *measured.seen.pulse)) {
            values.push_back(chip.real());
        }
        const Bits chips(std::move(values), 0.5 * found->power() * chip_hz / measured.cn0_hz);
        const Index parity = chips.echo(1, 0, 2) < chips.echo(1, 1, 2) ? 0 : 1;
        if (chips.echo(1, parity, 2) > biphase_echo) {
            return PmSidebands{ pm(chip_hz, 0.0), fix };
        }
        // A bit on one cycle of a square wave, whose fundamental is a sine.
        const double bit_hz = 0.5 * chip_hz;
        const double first_chip_s =
            series.first_time_s + (ticks.positions(series).front() - 0.5) * series.step_s;
        measured.symbol_delay_s = std::max(first_chip_s + (real(parity) - 0.5) / chip_hz, 0.0);
        measured.symbol_rate_bd = bit_hz;
        measured.amplitude *= 2.0 / pi;
        measured.seen = { "bpsk", bit_hz };
        fix.motion = {
            wrap_cycles(-0.25 - (measured.symbol_delay_s - 0.5 / d_signal.sample_rate_hz) * bit_hz),
            bit_hz
        };
        fix.frequency_sigma_hz += 0.05 / measured.dwell_s;
        Description signal = pm(bit_hz, 0.0);
        signal.is_biphase = true;
        return PmSidebands{ signal, fix, true };
    }

    double tone_hz(const Hump& hump)
    {
        const Series series =
            cut_band(data_view(std::nullopt),
                     { d_signal.sample_rate_hz, real(d_first), { 0.0, hump.centre_hz } },
                     d_first,
                     d_count,
                     4.0 * hump.width_hz);
        const std::vector<Line> lines =
            steady_lines(series, -hump.width_hz, hump.width_hz, hump.width_hz, 1);
        return hump.centre_hz + (lines.empty() ? 0.0 : lines.front().motion.frequency_hz);
    }

private:
    //! One transform gives both: the real part's spectrum is the even half of the samples'.
    void measure()
    {
        Fft fft(
            Fft::good_size(std::clamp(real(d_count) / fewest_segments, fewest_bins, most_bins)));
        const Index size = fft.size();
        const Index segments = std::min(2 * d_count / size - 1, most_segments);
        d_across = { std::vector<float>(size),
                     d_signal.sample_rate_hz / real(size),
                     0.5 * real(segments) };
        d_along = d_across;
        std::vector<float> window(size);
        for (Index i = 0; i < size; ++i) {
            window[i] = static_cast<float>(std::sin(pi * (real(i) + 0.5) / real(size)));
        }
        const double scale = 0.5 / (real(size * segments) * d_signal.sample_rate_hz);
        for (Index segment = 0; segment < segments; ++segment) {
            const Sample* samples = d_view(
                d_first + segment * (d_count - size) / std::max<Index>(segments - 1, 1), size);
            const auto mean = static_cast<float>(sum_samples(samples, size).real() / real(size));
            d_carrier += mean / real(segments);
            for (Index i = 0; i < size; ++i) {
                fft.input()[i] = (samples[i] - mean) * window[i];
            }
            const Sample* bins = fft.transform();
            for (Index bin = 0; bin < size; ++bin) {
                const Complex here = bins[bin];
                const Complex mirror = std::conj(bins[bin == 0 ? 0 : size - bin]);
                const Index place = bin < size / 2 ? bin + size / 2 : bin - size / 2;
                d_along.densities[place] += scale * std::norm(here + mirror);
                d_across.densities[place] += scale * std::norm(here - mirror);
            }
        }
    }

    //! Over the lower of the two levels one width or so to the sides, in the spectrum along.
    double excess(const Spectrum& spectrum, double centre_hz, double width_hz) const
    {
        const Index size = length(spectrum.densities);
        const Index bins = std::max<Index>(round_index(width_hz / spectrum.bin_hz), 3);
        const auto mean = [&](const Spectrum& of, double middle_hz) {
            const Index first = round_index(middle_hz / of.bin_hz) + size / 2 - bins / 2;
            double sum = 0.0;
            for (Index k = 0; k < bins; ++k) {
                sum += of.densities[((first + k) % size + size) % size];
            }
            return sum / real(bins);
        };
        const double aside_hz = 1.5 * real(bins) * spectrum.bin_hz;
        const double floor =
            std::max(mean(d_along, centre_hz - aside_hz), mean(d_along, centre_hz + aside_hz));
        return (mean(spectrum, centre_hz) - floor) * real(bins) * spectrum.bin_hz;
    }

    Subbands data_view(std::optional<float> carrier)
    {
        return whole_band([this, carrier](Index first, Index count) {
            const Sample* samples = d_view(first, count);
            d_data.resize(count);
            std::transform(samples, samples + count, d_data.begin(), [&](Sample value) {
                return pm_data(value, carrier);
            });
            return d_data.data();
        });
    }

    std::optional<Finding> identify(const Hump& hump, double told_bd, std::optional<float> carrier)
    {
        // The first values, so that the data are read from their start.
        const double rate_hz =
            std::min(Look::values_a_width * hump.width_hz, d_signal.sample_rate_hz);
        const Index count =
            std::min(d_count, floor_index(Look::most_values * d_signal.sample_rate_hz / rate_hz));
        std::optional<Look> look = Look::take({ data_view(carrier),
                                                d_signal.sample_rate_hz,
                                                d_first,
                                                count,
                                                hump,
                                                0.0,
                                                max_rate_hz_per_s });
        if (!look) {
            return std::nullopt;
        }
        look->has_ended = true; // the chips of bi-phase will never look random
        const Identifier identifier(d_signal, *look, false_alarm_probability);
        for (const double rate_bd : { told_bd, 0.0 }) {
            if (auto found = identifier.identify({ "bpsk", rate_bd });
                found && found->certainty == Certainty::named) {
                return found;
            }
        }
        return std::nullopt;
    }

    const SignalModel& d_signal;
    const SampleView& d_view;
    Index d_first;
    Index d_count;
    double d_carrier = 0.0;
    Spectrum d_along;
    Spectrum d_across;
    std::vector<Sample> d_data;
};

} // namespace

std::optional<PmSidebands> find_pm_sidebands(const SignalModel& signal,
                                             const SampleView& carrier_free,
                                             Index first,
                                             Index count,
                                             const Description& told)
{
    if (real(count) < 2.0 * fewest_bins) {
        return std::nullopt;
    }
    Sidebands sidebands(signal, carrier_free, first, count);
    std::vector<Hump> humps = sidebands.humps();
    std::stable_partition(humps.begin(), humps.end(), [&](const Hump& hump) {
        return told.subcarrier_hz > 0.0 && hump.holds(told.subcarrier_hz);
    });
    humps.resize(std::min(humps.size(), humps_tried));
    const auto is_baseband = [](const Hump& hump) {
        return !hump.is_line &&
               hump.centre_hz - 0.5 * hump.width_hz < baseband_edge * hump.centre_hz;
    };
    for (const Hump& hump : humps) {
        // The harmonics and sidelobes of data that cannot be read yet would mislead.
        if (auto data = is_baseband(hump) ? sidebands.read_baseband(hump, told.symbol_rate_bd)
                                          : sidebands.read_subcarrier(hump, told.symbol_rate_bd)) {
            return data;
        }
        if (!hump.is_line) {
            break;
        }
    }
    // Without data, a hump around the carrier is its phase noise.
    const auto apart = std::find_if(humps.begin(), humps.end(), [&](const Hump& hump) {
        return !is_baseband(hump) && hump.sigmas > sure_sigmas;
    });
    if (apart == humps.end()) {
        return std::nullopt;
    }
    return PmSidebands{ pm(0.0, apart->is_line ? sidebands.tone_hz(*apart) : apart->centre_hz) };
}

} // namespace gr::farlock::core
