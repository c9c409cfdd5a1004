// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/front_end/front_end.h"

namespace gr::farlock::core {
namespace {

//! The edges take an eighth of so many bins.
constexpr Index tile_bins = 8 * BlockSpectra::edge_bins;
//! A line search then transforms 3072 values of a tile at a time, which fit the first-level cache.
constexpr double least_tile_rate_hz = 39e3;
//! With fewer tiles, the two further transforms cost more than the smaller ones save.
constexpr Index fewest_tiles = 8;
//! A longer block falls out of the second-level cache.
constexpr Index most_block_samples = 1 << 15;

//! 0 for a band that is not to be cut up.
Index block_samples_for(double sample_rate_hz)
{
    Index step = 1;
    while (real(2 * step) * least_tile_rate_hz <= sample_rate_hz &&
           step * tile_bins < most_block_samples) {
        step *= 2;
    }
    return step < fewest_tiles ? 0 : step * tile_bins;
}

} // namespace

FrontEnd::FrontEnd(double sample_rate_hz, bool keep_dc)
    : d_sample_rate_hz(sample_rate_hz), d_keeps_dc(keep_dc)
{
    restart(0);
}

void FrontEnd::restart(Index sample, const std::vector<double>& spurs_hz)
{
    d_origin = d_begin = sample;
    const Loudness loudness = std::exchange(d_recalled, std::nullopt)
                                  .value_or(d_cleaner ? d_cleaner->loudness() : Loudness());
    d_cleaner.emplace(d_sample_rate_hz, d_keeps_dc, sample, loudness, spurs_hz);
    if (const Index size = block_samples_for(d_sample_rate_hz); size > 0) {
        d_spectra.emplace(d_sample_rate_hz, size, sample);
    }
    d_narrow = History();
    d_narrow.release(sample);
}

Index FrontEnd::needed_end(Index end) const
{
    return d_cleaner->needed_end(d_spectra ? d_spectra->needed_end(end) : end);
}

void FrontEnd::advance(const History& history, Index end)
{
    d_history = &history;
    // A long stretch goes through in steps, which keeps the cleaned samples few.
    constexpr Index longest_step = 1 << 19;
    while (this->end() < end) {
        const Index until = std::min(end, this->end() + longest_step);
        if (d_spectra) {
            d_cleaner->advance(history, d_spectra->needed_end(until));
            d_spectra->add(d_cleaner->from(d_spectra->oldest_needed()), until);
            d_cleaner->release(d_spectra->oldest_needed());
        } else {
            d_cleaner->advance(history, until);
            Buffers cleaned{ d_cleaner->from(d_narrow.end()), d_cleaner->end() - d_narrow.end() };
            d_narrow.fill(cleaned, d_cleaner->end());
            d_cleaner->release(d_narrow.end());
        }
    }
}

void FrontEnd::release(Index sample)
{
    d_begin = std::clamp(sample, d_begin, end());
    d_cleaner->forget_before(d_begin);
    if (d_spectra) {
        d_spectra->release(d_begin);
    } else {
        d_narrow.release(d_begin);
    }
}

Subband FrontEnd::subband(double low_hz, double high_hz) const
{
    if (!d_spectra) {
        return tile(0, 1);
    }
    constexpr Index spare_bins = BlockSpectra::edge_bins + BlockSpectra::centre_bins;
    const Index size = d_spectra->block_samples();
    const double bin_hz = d_sample_rate_hz / real(size);
    for (Index bins = BlockSpectra::fewest_bins; bins < size; bins *= 2) {
        if (real(bins - spare_bins) * bin_hz >= high_hz - low_hz) {
            const double centre = 0.5 * (low_hz + high_hz) / (bin_hz * BlockSpectra::centre_bins);
            return d_spectra->subband(round_index(centre) * BlockSpectra::centre_bins, bins);
        }
    }
    return tile(0, 1);
}

Index FrontEnd::widest_step() const
{
    return d_spectra ? d_spectra->block_samples() / tile_bins : 1;
}

Subband FrontEnd::tile(Index number, Index step) const
{
    if (d_spectra) {
        const Index bins = d_spectra->block_samples() / step;
        return d_spectra->subband(number * (bins / 8 * 7), bins);
    }
    return { [this, room = std::make_shared<std::vector<Sample>>()](Index first, Index count) {
                return d_narrow.view(d_origin + first, count, *room);
            },
             1,
             d_origin };
}

Index FrontEnd::aligned(Index sample) const
{
    const Index step = widest_step();
    return d_origin + (std::max(sample, d_begin) - d_origin + step - 1) / step * step;
}

} // namespace gr::farlock::core
