// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/gps/baseband.h"

#include "core/dsp/fft.h"
#include "core/dsp/mixer.h"

#include <Eigen/Cholesky>
#include <optional>

namespace gr::farlock::core::gps {

namespace {

//! Resampled at once. Its bins of 50 Hz are what a spur takes from the signal.
constexpr Index segment_periods = 20;
constexpr Index scan_samples = 4096;
//! Just under a half, since samples_needed rounds to the nearest sample.
constexpr double rounding_samples = 0.49;
//! Noise exceeds this many times its mean power in one bin of ten million.
constexpr float spur_ratio = 16.0F;
//! The noise is judged from one bin in so many, to save time. It shares no factor with the 20 bins
//! between a code's lines.
constexpr Index floor_stride = 7;
//! A satellite above the noise has many lines of its own, but none with this share of its power.
constexpr double strongest_line_share = 0.02;
// A burst is a stretch of 31 microseconds with this many times the power that four in five stay
// under. Noise, which scatters by an eighth over 64 cells, never gets there.
constexpr Index burst_cells = 64;
constexpr float burst_ratio = 4.0F;
//! A front end's filter and near echoes spread a chip over this many cells each way.
constexpr Index cancel_reach = 4;
//! A fit to fewer cells for each copy of the code would take much of the noise with it.
constexpr Index least_cells_per_copy = 8;
//! Keeps sin(x) / x from 0 / 0.
constexpr double nudge_rad = 1e-12;

Cells make_code_spectrum(int prn)
{
    const Code code = ca_code(prn);
    Fft fft(code_chips);
    std::copy(code.begin(), code.end(), fft.input());
    fft.transform();
    Cells spectrum(period_cells);
    for (Index bin = -code_chips; bin <= code_chips; ++bin) {
        // A rectangular chip has the spectrum sin(x) / x, and its middle is half a chip late.
        const double angle = pi * real(bin) / code_chips + nudge_rad;
        spectrum[(bin + period_cells) % period_cells] =
            fft.bin(bin) * Sample(std::sin(angle) / angle / code_chips * std::polar(1.0, -angle));
    }
    return spectrum;
}

//! Empties the bins that stand far above the noise.
void remove_spurs(Sample* bins, Index count)
{
    std::vector<float> powers;
    for (Index bin = 0; bin < count; bin += floor_stride) {
        powers.push_back(std::norm(bins[bin]));
    }
    // An upper quartile, since the front end may leave part of the band empty.
    const auto quartile = powers.begin() + 3 * length(powers) / 4;
    std::nth_element(powers.begin(), quartile, powers.end());
    const double limit = spur_ratio * *quartile;
    double total = 0.0;
    Index spurs = 0;
    for (Index bin = 0; bin < count; ++bin) {
        total += std::norm(bins[bin]);
        spurs += std::norm(bins[bin]) > limit ? 1 : 0;
    }
    const double cut =
        spurs > code_chips / 2 ? std::max(strongest_line_share * total, limit) : limit;
    for (Index bin = 0; bin < count; ++bin) {
        bins[bin] = std::norm(bins[bin]) > cut ? 0.0F : bins[bin];
    }
}

//! Empties the stretches that are far louder than most.
void blank_bursts(Cells& cells)
{
    Eigen::Map<Eigen::ArrayXXcf> blocks(cells.data(), burst_cells, length(cells) / burst_cells);
    const Eigen::ArrayXf powers = blocks.abs2().colwise().sum();
    std::vector<float> sorted(powers.begin(), powers.end());
    const auto usual = sorted.begin() + 4 * length(sorted) / 5;
    std::nth_element(sorted.begin(), usual, sorted.end());
    for (Index block = 0; block < powers.size(); ++block) {
        if (powers[block] > burst_ratio * *usual) {
            blocks.col(block).setZero();
        }
    }
}

} // namespace

const Cells& code_spectrum(int prn)
{
    static const std::vector<Cells> spectra = [] {
        std::vector<Cells> all;
        for (int each = 1; each <= prn_count; ++each) {
            all.push_back(make_code_spectrum(each));
        }
        return all;
    }();
    return spectra.at(prn - 1);
}

Index Baseband::samples_needed(const gps_settings& signal, Index periods)
{
    return round_index(real(periods) * period_s * signal.sample_rate_hz);
}

Index Baseband::periods_in(const gps_settings& signal, Index samples)
{
    return floor_index((real(samples) + rounding_samples) / (period_s * signal.sample_rate_hz));
}

Baseband::Baseband(const gps_settings& signal, History& history, Index first, Index periods)
{
    measure_input(history, first, samples_needed(signal, periods));
    resample(signal, history, first, periods);
    blank_bursts(d_cells);
    normalise();
}

void Baseband::measure_input(History& history, Index first, Index total)
{
    for (Index done = 0; done < total; done += scan_samples) {
        const Index count = std::min(total - done, scan_samples);
        const Sample* in = history.view(first + done, count);
        d_dc_offset += sum_samples(in, count) / real(total);
        d_silence += std::all_of(in, in + count, [](Sample sample) { return sample == 0.0F; })
                         ? real(count) / real(total)
                         : 0.0;
    }
}

//! Mixes to 0 Hz, and keeps the bins of each segment's spectrum that the cells' rate can hold.
void Baseband::resample(const gps_settings& signal, History& history, Index first, Index periods)
{
    const Chirp carrier{ signal.sample_rate_hz, 0.0, { 0.0, signal.if_hz } };
    std::optional<Fft> forward;
    std::optional<Fft> backward;
    for (Index period = 0; period < periods; period += segment_periods) {
        const Index cells = std::min(segment_periods, periods - period) * period_cells;
        const Index start = samples_needed(signal, period);
        const Index count = samples_needed(signal, period + cells / period_cells) - start;
        if (!forward || forward->size() != count || backward->size() != cells) {
            forward.emplace(count);
            backward.emplace(cells);
        }
        const Sample* in = history.view(first + start, count);
        const auto gain = static_cast<float>(1.0 / real(count));
        std::transform(in, in + count, forward->input(), [&](Sample sample) {
            return (sample - Sample(d_dc_offset)) * gain;
        });
        mix_down(carrier, first + start, forward->input(), forward->input(), count);
        const Sample* spectrum = forward->transform();

        // A forward transform of the mirrored bins is the inverse.
        const Index reach = (std::min(cells, count) - 1) / 2;
        std::fill_n(backward->input(), cells, 0.0F);
        for (Index bin = -reach; bin <= reach; ++bin) {
            backward->input()[bin > 0 ? cells - bin : -bin] = spectrum[bin < 0 ? bin + count : bin];
        }
        remove_spurs(backward->input(), cells);
        const Sample* segment = backward->transform();
        d_cells.insert(d_cells.end(), segment, segment + cells);
    }
}

void Baseband::normalise()
{
    double power = tiny;
    for (const Sample& cell : d_cells) {
        power += std::norm(Complex(cell));
    }
    d_scale = std::sqrt(power / real(length(d_cells)));
    for (Sample& cell : d_cells) {
        cell = Sample(Complex(cell) / d_scale);
    }
}

Baseband Baseband::from(Index period) const
{
    Baseband rest = *this;
    rest.d_cells.erase(rest.d_cells.begin(), rest.d_cells.begin() + period * period_cells);
    return rest;
}

void Baseband::cut(const Place& place, Index period, Sample* out) const
{
    const Index first = round_index(place.period_start(period));
    const Index from = std::clamp<Index>(-first, 0, period_cells);
    const Index to = std::clamp<Index>(length(d_cells) - first, from, period_cells);
    std::fill_n(out, period_cells, 0.0F);
    if (from < to) {
        mix_down({ cell_rate_hz, 0.0, place.doppler },
                 first + from,
                 &d_cells[first + from],
                 out + from,
                 to - from);
    }
}

// Each period is projected on delayed copies of the code, so neither bits nor phase need be known.
void Baseband::cancel(const Place& place)
{
    Fft fft(period_cells);
    const Cells& spectrum = code_spectrum(place.prn);
    std::transform(
        spectrum.begin(), spectrum.end(), fft.input(), [](Sample bin) { return std::conj(bin); });
    fft.transform();
    Eigen::MatrixXf copies(period_cells, 2 * cancel_reach + 1);
    for (Index copy = 0; copy < copies.cols(); ++copy) {
        for (Index cell = 0; cell < period_cells; ++cell) {
            copies(cell, copy) = fft.bin(cell + copy - cancel_reach).real();
        }
    }
    Cells buffer(period_cells);
    for (Index period = -1; period <= periods(); ++period) {
        const Index first = round_index(place.period_start(period));
        const Index from = std::max<Index>(-first, 0);
        const Index count = std::min(length(d_cells) - first, period_cells) - from;
        if (count < least_cells_per_copy * copies.cols()) {
            continue;
        }
        cut(place, period, buffer.data());
        const auto used = copies.middleRows(from, count);
        Eigen::Map<Eigen::Matrix2Xf> values(reinterpret_cast<float*>(&buffer[from]), 2, count);
        const Eigen::MatrixXf gram = used.transpose() * used;
        values -= (used * gram.ldlt().solve((values * used).transpose())).transpose();
        mix_down({ cell_rate_hz, 0.0, place.doppler * -1.0 },
                 first + from,
                 &buffer[from],
                 &d_cells[first + from],
                 count);
    }
}

} // namespace gr::farlock::core::gps
