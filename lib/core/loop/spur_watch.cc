// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/loop/spur_watch.h"

#include "core/dsp/leveller.h"

namespace gr::farlock::core {
namespace {

//! The watch covers this band at least: two seconds of warning at the default bound on the rate.
constexpr double least_band_hz = 4000.0;
//! And this many symbol rates, which hold a signal's main lobe.
constexpr double band_symbol_rates = 3.0;
//! That a block gives the signal.
constexpr double block_snr = 200.0;
constexpr double shortest_block_s = 0.2;
constexpr double longest_block_s = 2.0;
constexpr Index fewest_bins = 64;
constexpr Index most_bins = 16384;

constexpr Index floor_bins = 64;
//! Over the median. Noise passes it with chance 2^-24.
constexpr float line_ratio = 24.0F;
//! A line this far below the strongest is no danger to the loop.
constexpr float least_line_share = 1e-3F;
constexpr std::size_t most_lines = 8;
//! The width of the window's main lobe.
constexpr double lobe_bins = 4.0;
//! A loop that has strayed to a weaker line comes back, or is lost, within this many blocks.
constexpr Index remembered_blocks = 32;
//! A path is carried forward over this many blocks, and must then meet a line within half a bin.
constexpr Index old_path_blocks = 16;
constexpr double steady_bins = 0.5;
//! A passband may favour one of two equal lines, but hardly by 9 dB.
constexpr float least_asymmetry = 8.0F;

double band_hz(const SignalModel& signal)
{
    return std::max(least_band_hz, band_symbol_rates * signal.timing().band_hz);
}

//! A real signal has the same spectrum on both sides of its carrier, peak for peak. Others have
//! not.
double uneven_band_hz(const Timing& timing)
{
    const bool is_real =
        timing.prompts == PromptKind::values && timing.bit_rate_hz <= timing.symbol_rate_bd;
    return is_real ? 0.0 : timing.band_hz;
}

//! The largest size of the form 2^n or 3 * 2^n within the limits.
Index size_within(double values)
{
    Index size = fewest_bins;
    while (size < most_bins && real(2 * size) <= values) {
        size *= 2;
    }
    return size < most_bins && 1.5 * real(size) <= values ? size * 3 / 2 : size;
}

} // namespace

double SpurWatch::block_s_for(double cn0_hz)
{
    return std::clamp(block_snr / cn0_hz, shortest_block_s, longest_block_s);
}

SpurWatch::SpurWatch(const SignalModel& signal, double slice_s, double block_s)
    : d_slice_s(slice_s),
      d_own_lines_hz(signal.timing().own_lines_hz),
      d_uneven_band_hz(uneven_band_hz(signal.timing())),
      d_group(std::max<Index>(floor_index(1.0 / (band_hz(signal) * slice_s)), 1)),
      d_fft(size_within(block_s / (real(d_group) * slice_s))),
      d_window(d_fft.size()),
      d_power(d_fft.size())
{
    for (Index i = 0; i < d_fft.size(); ++i) {
        d_window[i] =
            static_cast<float>(square(std::sin(pi * (real(i) + 0.5) / real(d_fft.size()))) /
                               real(d_fft.size() * d_group));
    }
}

void SpurWatch::add(const Complex* slices,
                    Index count,
                    const Motion& oscillator,
                    bool is_sure,
                    std::vector<double>& spurs_hz)
{
    for (Index done = 0; done < count;) {
        const Motion now = oscillator.after(real(done) * d_slice_s);
        Block& block = d_block;
        if (block.slices == 0) {
            block = { now.rate_hz_per_s, now.frequency_hz, now.frequency_hz, now.frequency_hz };
        }
        block.lowest_hz = std::min(block.lowest_hz, now.frequency_hz);
        block.highest_hz = std::max(block.highest_hz, now.frequency_hz);

        const Index run = std::min(count - done, d_fft.size() * d_group - block.slices);
        const Motion apart =
            now - Motion{ block.reference_hz * real(block.slices) * d_slice_s, block.reference_hz };
        Complex turn = phasor(apart.phase_cycles);
        const Complex step = phasor(apart.frequency_after(0.5 * real(run) * d_slice_s) * d_slice_s);
        for (const Index end = done + run; done < end; ++done) {
            d_sum += slices[done] * turn;
            turn *= step;
            if (++block.slices % d_group == 0) {
                const Index value = block.slices / d_group - 1;
                d_fft.input()[value] = Sample(std::exchange(d_sum, 0.0)) * d_window[value];
            }
        }
        block.sure_slices += is_sure ? run : 0;
        if (block.slices == d_fft.size() * d_group) {
            d_past.push_back(block);
            if (length(d_past) > remembered_blocks) {
                d_past.pop_front();
            }
            // In a band so narrow that a block is long, a fading path comes and goes within one.
            if (block_s() <= longest_block_s && is_sure && 2 * block.sure_slices > block.slices) {
                find_spurs(spurs_hz);
            }
            block = {};
        }
    }
}

bool SpurWatch::was_visited(double frequency_hz) const
{
    const double lobe_hz = lobe_bins / block_s();
    return std::any_of(d_past.begin(), d_past.end(), [&](const Block& block) {
        return frequency_hz > block.lowest_hz - lobe_hz &&
               frequency_hz < block.highest_hz + lobe_hz;
    });
}

//! A path counts if two blocks running have agreed on it.
bool SpurWatch::is_on_old_path(double frequency_hz)
{
    const auto on_path = [&](const Block& block, double blocks) {
        return block.reference_hz + block.rate_hz_per_s * blocks * block_s();
    };
    const double bin_hz = 1.0 / block_s();
    const Index now = length(d_past) - 1;
    for (Index k = std::max<Index>(now - old_path_blocks, 1); k < now; ++k) {
        const Block& block = d_past[k];
        const bool was_steady =
            2 * d_past[k - 1].sure_slices > d_past[k - 1].slices &&
            std::abs(on_path(d_past[k - 1], 1.0) - block.reference_hz) < steady_bins * bin_hz;
        if (was_steady &&
            std::abs(on_path(block, real(now - k) + 0.5) - frequency_hz) < steady_bins * bin_hz) {
            d_abandoned = Motion{ 0.0, frequency_hz, block.rate_hz_per_s }.after(0.5 * block_s());
            return true;
        }
    }
    return false;
}

//! Whether the line is apart from the oscillator, and has no equal on its other side.
bool SpurWatch::is_lone(Index bin) const
{
    const Index size = d_fft.size();
    const double lowest = real(size / 2) + (d_block.lowest_hz - d_block.reference_hz) * block_s();
    const double highest = real(size / 2) + (d_block.highest_hz - d_block.reference_hz) * block_s();
    const double near_bins = lobe_bins + d_own_lines_hz * block_s();
    if (real(bin) > lowest - near_bins && real(bin) < highest + near_bins) {
        return false;
    }
    const Index first = floor_index(2.0 * lowest) - bin - 1;
    const Index last = std::min(ceil_index(2.0 * highest) - bin + 1, first + size);
    for (Index mirror = first; mirror <= last; ++mirror) {
        if (least_asymmetry * d_power[(mirror % size + size) % size] > d_power[bin]) {
            return false;
        }
    }
    return true;
}

void SpurWatch::find_spurs(std::vector<double>& spurs_hz)
{
    const Index size = d_fft.size();
    const Sample* spectrum = d_fft.transform();
    std::transform(
        spectrum, spectrum + size, d_power.begin(), [](Sample bin) { return std::norm(bin); });
    std::rotate(d_power.begin(), d_power.begin() + size / 2, d_power.end());
    const float least = least_line_share * *std::max_element(d_power.begin(), d_power.end());

    // At the edge of such a signal the local median is the noise's, and every peak of the data
    // would pass.
    const Index middle =
        size / 2 +
        round_index((0.5 * (d_block.lowest_hz + d_block.highest_hz) - d_block.reference_hz) *
                    block_s());
    const Index own_bins = round_index(d_uneven_band_hz * block_s());
    std::vector<float> own(d_power.begin() + std::clamp<Index>(middle - own_bins / 3, 0, size - 1),
                           d_power.begin() + std::clamp<Index>(middle + own_bins / 3 + 1, 1, size));
    const float own_gate = line_ratio * median_of(own);
    const auto is_data = [&](Index bin) {
        return 2 * std::abs(bin - middle) < 3 * own_bins && d_power[bin] < own_gate;
    };

    std::vector<Index> peaks;
    std::array<float, floor_bins> sorted{};
    for (Index first = 0; first < size; first += floor_bins) {
        std::copy_n(&d_power[std::min(first, size - floor_bins)], floor_bins, sorted.begin());
        const float gate = std::max(line_ratio * median_of(sorted), least);
        for (Index k = std::max<Index>(first, 1); k < std::min(first + floor_bins, size - 1); ++k) {
            if (d_power[k] > gate && d_power[k] > d_power[k - 1] && d_power[k] >= d_power[k + 1] &&
                is_lone(k) && !is_data(k)) {
                peaks.push_back(k);
            }
        }
    }
    std::stable_sort(
        peaks.begin(), peaks.end(), [this](Index a, Index b) { return d_power[a] > d_power[b]; });
    peaks.resize(std::min(peaks.size(), most_lines));
    for (const Index k : peaks) {
        // Exact for a tone under a Hann window.
        const double below = std::sqrt(d_power[k - 1]);
        const double above = std::sqrt(d_power[k + 1]);
        const double offset = 2.0 * (above - below) / (below + 2.0 * std::sqrt(d_power[k]) + above);
        const double frequency_hz =
            d_block.reference_hz + (real(k - size / 2) + offset) / block_s();
        // If the oscillator has left the carrier, the carrier itself would pass for a spur.
        if (!is_on_old_path(frequency_hz) && !was_visited(frequency_hz)) {
            spurs_hz.push_back(frequency_hz);
        }
    }
}

std::vector<double> spurs_beside(const SignalModel& signal, const Fix& fix, History& history)
{
    const Index slice_samples =
        std::max<Index>(floor_index(signal.sample_rate_hz / band_hz(signal)), 1);
    const double slice_s = real(slice_samples) / signal.sample_rate_hz;
    const double held_s =
        std::min(fix.measured->dwell_s, real(history.end() - fix.sample) / signal.sample_rate_hz);
    SpurWatch watch(signal, slice_s, std::min(held_s, longest_block_s));
    Leveller leveller(signal.sample_rate_hz, slice_samples);
    const Chirp carrier{ signal.sample_rate_hz, real(fix.sample), fix.motion };

    std::vector<double> spurs_hz;
    std::vector<Sample> mixed(slice_samples);
    const Index slices = round_index(watch.block_s() / slice_s);
    for (Index k = 0; k < slices && fix.sample + (k + 1) * slice_samples <= history.end(); ++k) {
        const Index first = fix.sample + k * slice_samples;
        mix_down(carrier, first, history.view(first, slice_samples), mixed.data(), slice_samples);
        const SumAndEnergy sums = sum_with_energy(mixed.data(), slice_samples);
        const Complex slice = sums.sum / real(slice_samples) *
                              leveller.weigh(mixed.data(), sums.energy / real(slice_samples));
        watch.add(&slice,
                  1,
                  carrier.at(real(first) + 0.5 * real(slice_samples - 1)).motion,
                  true,
                  spurs_hz);
    }
    return spurs_hz;
}

} // namespace gr::farlock::core
