// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/hindsight/path_cut.h"

#include "core/dsp/leveller.h"
#include "core/dsp/mixer.h"

namespace gr::farlock::core {
namespace {

//! As in the search and in the loop.
constexpr double cell_s = 0.00025;

void cut_impulses(Sample* samples, Index count, double sample_rate_hz)
{
    const Index cell = std::max<Index>(floor_index(cell_s * sample_rate_hz), 1);
    Leveller leveller(sample_rate_hz, cell);
    const auto weigh = [&](const Sample* first) {
        return leveller.weigh(first, sum_with_energy(first, cell).energy / real(cell));
    };
    for (Index first = 0; first + cell <= count && !leveller.knows_level(); first += cell) {
        weigh(samples + first);
    }
    for (Index first = 0; first + cell <= count; first += cell) {
        // Each stretch is cut by itself, so a step of gain is left for the estimators to follow.
        const double weight = weigh(samples + first);
        if (weight < leveller.gain()) {
            copy_scrubbed(samples + first,
                          samples + first,
                          cell,
                          static_cast<float>(weight / leveller.gain()));
        }
    }
}

} // namespace

void remove_path(
    Sample* samples, Index count, double sample_rate_hz, const Knots& knots, Sample dc, bool levels)
{
    scrub(samples, count);
    if (dc != 0.0F) {
        // Zeros stand for samples that were dropped, and have no offset.
        std::transform(samples, samples + count, samples, [dc](Sample value) {
            return value == 0.0F ? value : value - dc;
        });
    }
    if (levels) {
        cut_impulses(samples, count, sample_rate_hz);
    }
    const double span_s = real(knots.spacing) / sample_rate_hz;
    for (Index k = 0, first = 0; first < count; ++k, first += knots.spacing) {
        const double rate = (knots.frequencies_hz[k + 1] - knots.frequencies_hz[k]) / span_s;
        const double mean_hz = (knots.cycles[k + 1] - knots.cycles[k]) / span_s;
        mix_down({ sample_rate_hz,
                   real(first),
                   { wrap_cycles(knots.cycles[k]), mean_hz - 0.5 * rate * span_s, rate } },
                 first,
                 samples + first,
                 samples + first,
                 std::min(knots.spacing, count - first));
    }
}

} // namespace gr::farlock::core
