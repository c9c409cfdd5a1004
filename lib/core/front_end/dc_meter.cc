// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/front_end/dc_meter.h"

namespace gr::farlock::core {
namespace {

//! The scatter is that of so many parts. A tone then passes for an offset until it has turned by
//! 0.6 cycle.
constexpr Index dc_parts = 64;
//! Noise reaches this SNR with chance exp(-16).
constexpr double least_dc_snr = 16.0;

} // namespace

void DcMeter::add(Complex mean, double weight)
{
    const Total& last = d_totals.back();
    d_totals.push_back({ last.sum + weight * mean, last.weight + weight });
}

void DcMeter::forget_before(Index cell)
{
    for (; d_first < cell && d_totals.size() > 1; ++d_first) {
        d_totals.pop_front();
    }
}

Complex DcMeter::offset(Index first, Index end) const
{
    first = std::max<Index>(first - d_first, 0);
    const Index cells = std::min(end - d_first, length(d_totals) - 1) - first;
    const Index parts = std::min(cells, dc_parts);
    Complex sum = 0.0;
    double weight = 0.0;
    double energy = 0.0;
    double counted = 0.0;
    for (Index part = 0; part < parts; ++part) {
        const Total& before = d_totals[first + part * cells / parts];
        const Total& after = d_totals[first + (part + 1) * cells / parts];
        if (const double own_weight = after.weight - before.weight; own_weight > 0.0) {
            sum += after.sum - before.sum;
            weight += own_weight;
            energy += std::norm(after.sum - before.sum) / own_weight;
            counted += 1.0;
        }
    }
    const double line = std::norm(sum) / (weight + tiny);
    return counted > 1.0 && line > least_dc_snr * (energy - line) / (counted - 1.0) ? sum / weight
                                                                                    : 0.0;
}

} // namespace gr::farlock::core
