// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/array/band.h"

namespace gr::farlock::core::array {
namespace {

//! An edge is the outer quarter of the span, so a span has at least this many bins.
constexpr Index edge_parts = 4;
//! Of the mean density in the span. A signal within it has about 0 beyond an edge, and a wider one
//! has 1, so the line is drawn midway.
constexpr double overrun_share = 0.5;
//! Gaussian noise in a flank passes this once in 30,000 tries.
constexpr double flank_sigmas = 4.0;

} // namespace

Band::Band(Index bins, double center, double span, bool with_dc) : d_mask(bins), d_count(bins)
{
    if (span > 0.0) {
        d_count = std::clamp(round_index(span * real(bins)), edge_parts, bins);
        d_first = round_index(center * real(bins) - 0.5 * real(d_count - 1));
    }
    d_mask = run(d_first, d_count);
    d_mask[0] = with_dc ? d_mask[0] : 0.0F;
}

Spectrum Band::run(Index first, Index count) const
{
    const Index bins = d_mask.size();
    Spectrum mask = Spectrum::Zero(bins);
    for (Index bin = first; bin < first + count; ++bin) {
        mask[(bin % bins + bins) % bins] = 1.0F;
    }
    return mask;
}

Band Band::with_dc() const
{
    Band band = *this;
    band.d_mask = run(d_first, d_count);
    return band;
}

Band Band::flanks() const
{
    Band band(d_mask.size(), 0.0, 0.0, false);
    band.d_mask *= run(d_first - flank_bins(), flank_bins()) + run(d_first + d_count, flank_bins());
    return band;
}

bool Band::is_overrun(const Spectrum& spectrum, const Spectrum& variance) const
{
    const Index width = flank_bins();
    const auto crosses = [&](Index edge_first, Index flank_first) {
        const double least = overrun_share * mean(spectrum);
        const Spectrum edge = run(edge_first, d_count / edge_parts) * d_mask;
        Spectrum flank = run(flank_first, width);
        flank[0] = 0.0F; // the receivers' offsets
        const double beyond = (flank * spectrum).sum();
        return (edge * spectrum).sum() >= least * edge.sum() && beyond > least * flank.sum() &&
               beyond > flank_sigmas * std::sqrt((flank * variance).sum());
    };
    const Index end = d_first + d_count;
    return width > 0 &&
           (crosses(d_first, d_first - width) || crosses(end - d_count / edge_parts, end));
}

} // namespace gr::farlock::core::array
