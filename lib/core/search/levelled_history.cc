// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/levelled_history.h"

namespace gr::farlock::core {
namespace {

//! As long as the loop's slices. An impulse then costs at most twice this.
constexpr double cell_s = 0.00025;
//! The sums of shorter cells would take more memory than they save time.
constexpr Index least_summed_cell = 64;

} // namespace

LevelledHistory::LevelledHistory(double sample_rate_hz, Index first_sample)
    : d_cell_samples(std::max<Index>(floor_index(cell_s * sample_rate_hz), 1)),
      d_leveller(sample_rate_hz, d_cell_samples),
      d_weighed_end(first_sample),
      d_runs{ { first_sample, 1.0F, 1.0 } }
{
}

Index LevelledHistory::needed_end(Index end) const
{
    const Index cells =
        (std::max<Index>(end - d_weighed_end, 0) + d_cell_samples - 1) / d_cell_samples;
    return d_weighed_end + cells * d_cell_samples;
}

void LevelledHistory::advance(History& history, Index end)
{
    d_history = &history;
    SumAndEnergy sums;
    const auto weigh = [&](Index first) {
        const Sample* cell = history.view(first, d_cell_samples);
        sums = sum_with_energy(cell, d_cell_samples);
        return d_leveller.weigh(cell, sums.energy / real(d_cell_samples));
    };
    // The first samples may hold an impulse too, so the level is learnt from them beforehand.
    for (Index first = d_weighed_end; first < end && !d_leveller.knows_level();
         first += d_cell_samples) {
        weigh(first);
    }
    for (; d_weighed_end < end; d_weighed_end += d_cell_samples) {
        const auto weight = static_cast<float>(weigh(d_weighed_end));
        if (d_cell_samples >= least_summed_cell) {
            d_sums.push_back(weight * Sample(sums.sum));
        }
        if (weight != d_runs.back().weight) {
            d_runs.push_back({ d_weighed_end, weight, d_leveller.gain() });
        }
    }
    while (!d_sums.empty() && d_weighed_end - length(d_sums) * d_cell_samples < history.begin()) {
        d_sums.pop_front();
    }
    while (d_runs.size() > 1 && d_runs[1].first <= history.begin()) {
        d_runs.pop_front();
    }
}

std::deque<LevelledHistory::Run>::const_iterator LevelledHistory::run_at(Index sample) const
{
    return std::partition_point(d_runs.begin() + 1,
                                d_runs.end(),
                                [&](const Run& run) { return run.first <= sample; }) -
           1;
}

Complex LevelledHistory::sum(Index first, Index count)
{
    const Index start = d_weighed_end - length(d_sums) * d_cell_samples;
    const Index low = (std::max<Index>(first - start, 0) + d_cell_samples - 1) / d_cell_samples;
    const Index high = std::min((first + count - start) / d_cell_samples, length(d_sums));
    const auto between = [&](Index from, Index to) {
        return from < to ? sum_samples(view(from, to - from), to - from) : 0.0;
    };
    if (low >= high) {
        return between(first, first + count);
    }
    Complex total = between(first, start + low * d_cell_samples);
    for (Index cell = low; cell < high; ++cell) {
        total += d_sums[cell];
    }
    return total + between(start + high * d_cell_samples, first + count);
}

const Sample* LevelledHistory::view(Index first, Index count, std::vector<Sample>& room) const
{
    const Sample* samples = d_history->view(first, count, room);
    auto run = run_at(first);
    if (run->weight == 1.0F && run == run_at(first + count - 1)) {
        return samples;
    }
    room.resize(std::max(count, length(room))); // if the samples lie in it, it does not move
    for (Index done = 0; done < count; ++run) {
        const Index end =
            run + 1 == d_runs.end() ? count : std::min((run + 1)->first - first, count);
        copy_scrubbed(samples + done, &room[done], end - done, run->weight);
        done = end;
    }
    return room.data();
}

} // namespace gr::farlock::core
