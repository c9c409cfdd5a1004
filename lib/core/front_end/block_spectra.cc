// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/front_end/block_spectra.h"

#include "core/dsp/fft.h"
#include "core/dsp/lanes.h"
#include "core/dsp/parallel.h"

#include <array>
#include <memory>
#include <numeric>

namespace gr::farlock::core {
namespace {

constexpr Index group_bins = BlockSpectra::edge_bins / 2;
constexpr Index group_parts = 2 * group_bins;
constexpr std::size_t most_spare_blocks = 64;
//! Of a sample in a forward transform, in additions.
constexpr double forward_cost = 20.0;

//! The rising edge, once for each part of a bin. It is the running sum of a Kaiser window, whose
//! response in time ends within the overlap: beta = pi edge_bins 3 / 32.
const std::array<float, 2 * BlockSpectra::edge_bins>& rising_edge()
{
    static const auto edge = [] {
        constexpr Index bins = BlockSpectra::edge_bins;
        constexpr double beta = pi * bins * 3.0 / 32.0;
        std::array<double, bins + 1> totals{};
        for (Index k = 0; k <= bins; ++k) {
            totals[k] = kaiser_window(2.0 * real(k) / bins - 1.0, beta);
        }
        std::partial_sum(totals.begin(), totals.end(), totals.begin());
        std::array<float, 2 * bins> made{};
        for (Index k = 0; k < 2 * bins; ++k) {
            made[k] = static_cast<float>(totals[k / 2] / totals[bins]);
        }
        return made;
    }();
    return edge;
}

FARLOCK_DISPATCHED void
pack(const float* __restrict bins, std::int16_t* __restrict parts, float* scales, Index size)
{
    constexpr float largest = 32767.0F;
    for (Index group = 0; group < size / group_bins; ++group) {
        const float* values = bins + group * group_parts;
        // Sizes have the order of their bits, whose maximum is a vector's job.
        std::int32_t peak_bits = 0;
        for (Index k = 0; k < group_parts; ++k) {
            peak_bits = std::max(peak_bits, bits_of(values[k]) & 0x7fffffff);
        }
        const float peak = std::max(float_of(peak_bits), 1e-30F);
        const float gain = largest / peak;
        for (Index k = 0; k < group_parts; ++k) {
            parts[group * group_parts + k] = rounded_to_16_bits(values[k] * gain);
        }
        scales[group] = peak / (largest * static_cast<float>(size));
    }
}

//! The subband's `groups`, in the order of an inverse transform. `first` is the lowest of the edge.
FARLOCK_DISPATCHED void unpack(const std::int16_t* __restrict parts,
                               const float* scales,
                               Index all_groups,
                               Index first,
                               Index groups,
                               const float* __restrict edge,
                               float* __restrict out)
{
    const auto source = [&](Index group) { return (first + group) & (all_groups - 1); };
    const auto target = [&](Index group) {
        return out + ((group - 1 + groups / 2) & (groups - 1)) * group_parts;
    };
    for (Index group = 2; group < groups; ++group) {
        const std::int16_t* from = parts + source(group) * group_parts;
        const float scale = scales[source(group)];
        float* to = target(group);
        for (Index k = 0; k < group_parts; ++k) {
            to[k] = scale * static_cast<float>(from[k]);
        }
    }
    for (Index group = 0; group < 2; ++group) {
        const std::int16_t* rising = parts + source(group) * group_parts;
        const std::int16_t* falling = parts + source(group + groups) * group_parts;
        const float rising_scale = scales[source(group)];
        const float falling_scale = scales[source(group + groups)];
        const float* gains = edge + group * group_parts;
        float* to = target(group);
        for (Index k = 0; k < group_parts; ++k) {
            to[k] = gains[k] * rising_scale * static_cast<float>(rising[k]) +
                    (1.0F - gains[k]) * falling_scale * static_cast<float>(falling[k]);
        }
    }
}

} // namespace

//! Keeps the values that it has made, from the first block of the last view on.
class BlockSpectra::Reader
{
public:
    Reader(const BlockSpectra& spectra, Index centre_bin, Index bins)
        : d_spectra(spectra),
          d_first_group((centre_bin - bins / 2) / group_bins - 1),
          d_fft(bins, Fft::Way::backward),
          d_kept(bins / 16 * 13)
    {
    }

    const Sample* view(Index first, Index count)
    {
        const Index first_block = first / d_kept;
        const Index end_block = (first + count + d_kept - 1) / d_kept;
        if (first_block < d_first_block || first_block >= d_end_block) {
            d_first_block = d_end_block = first_block;
        } else if (end_block > d_end_block) {
            std::copy(d_values.begin() + (first_block - d_first_block) * d_kept,
                      d_values.begin() + (d_end_block - d_first_block) * d_kept,
                      d_values.begin());
            d_first_block = first_block;
        }
        d_values.resize(std::max(length(d_values), (end_block - d_first_block) * d_kept + 1));
        for (; d_end_block < end_block; ++d_end_block) {
            make(d_end_block, &d_values[(d_end_block - d_first_block) * d_kept]);
        }
        return &d_values[first - d_first_block * d_kept];
    }

private:
    void make(Index number, Sample* out)
    {
        const Index place = number - d_spectra.d_first_block;
        if (place < 0 || place >= length(d_spectra.d_blocks)) {
            std::fill_n(out, d_kept, 0.0F);
            return;
        }
        const Block& block = d_spectra.d_blocks[place];
        unpack(block.parts.data(),
               block.scales.data(),
               length(block.scales),
               d_first_group,
               d_fft.size() / group_bins,
               rising_edge().data(),
               reinterpret_cast<float*>(d_fft.input()));
        std::copy_n(d_fft.transform() + (d_fft.size() - d_kept) / 2, d_kept, out);
    }

    const BlockSpectra& d_spectra;
    Index d_first_group;
    Fft d_fft;
    Index d_kept; //!< values of each block
    std::vector<Sample> d_values;
    Index d_first_block = 0;
    Index d_end_block = 0;
};

BlockSpectra::BlockSpectra(double sample_rate_hz, Index block_samples, Index first_sample)
    : d_sample_rate_hz(sample_rate_hz), d_size(block_samples), d_origin(first_sample)
{
}

Index BlockSpectra::needed_end(Index end) const
{
    return d_origin + (end - d_origin + hop() - 1) / hop() * hop() + lead();
}

void BlockSpectra::add(const Sample* samples, Index end)
{
    const Index known = length(d_blocks);
    while (this->end() < end) {
        if (d_spares.empty()) {
            d_spares.push_back(
                { std::vector<std::int16_t>(2 * d_size), std::vector<float>(d_size / group_bins) });
        }
        d_blocks.push_back(std::move(d_spares.back()));
        d_spares.pop_back();
    }
    const Index count = length(d_blocks) - known;
    share_among_cores(count, forward_cost * real(count * d_size), [&](Turns& turns) {
        Fft fft(d_size);
        while (const std::optional<Index> number = turns.next()) {
            Block& block = d_blocks[known + *number];
            pack(reinterpret_cast<const float*>(fft.transform_from(samples + *number * hop())),
                 block.parts.data(),
                 block.scales.data(),
                 d_size);
        }
    });
}

void BlockSpectra::release(Index sample)
{
    for (; !d_blocks.empty() && d_origin + (d_first_block + 1) * hop() <= sample; ++d_first_block) {
        if (d_spares.size() < most_spare_blocks) {
            d_spares.push_back(std::move(d_blocks.front()));
        }
        d_blocks.pop_front();
    }
}

Subband BlockSpectra::subband(Index centre_bin, Index bins) const
{
    return { [reader = std::make_shared<Reader>(*this, centre_bin, bins)](
                 Index first, Index count) { return reader->view(first, count); },
             d_size / bins,
             d_origin,
             real(centre_bin) * d_sample_rate_hz / real(d_size) };
}

} // namespace gr::farlock::core
