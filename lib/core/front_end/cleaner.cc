// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/front_end/cleaner.h"

namespace gr::farlock::core {
namespace {

//! As long as the loop's slices. An impulse then costs at most twice this.
constexpr double cell_s = 0.00025;
//! Two frames show a line of 25 dB-Hz. The sidebands that holes give a weaker one are too faint to
//! be found. Above 1.6 MS/s frames are shorter, so as to stay in the cache.
constexpr double frame_s = 0.02;
constexpr double fewest_frame_samples = 32.0;
constexpr double most_frame_samples = 1 << 15;
//! Less than the first look of any search, which therefore waits no longer.
constexpr double start_s = 0.08;
//! Over seconds, so that removing the offset spares a carrier a few hertz away.
constexpr double dc_memory_s = 4.0;
//! The offset may have shared a step of gain, so it is learnt anew after one of 3 dB.
constexpr double dc_gain_ratio = 1.41;
//! Noise of one bit or more seldom gives so many zeros in a row.
constexpr Index fewest_gap_samples = 16;
//! A level within so many octaves of 1 needs no scaling, which saves a pass over the samples.
constexpr int most_unscaled_octaves = 16;

void take(const History& history, Index first, Sample* out, Index count)
{
    const Index held = std::clamp<Index>(history.end() - first, 0, count);
    history.copy(first, held, out);
    std::fill(out + held, out + count, 0.0F);
}

} // namespace

Cleaner::Cleaner(double sample_rate_hz,
                 bool keep_dc,
                 Index first_sample,
                 const Loudness& loudness,
                 const std::vector<double>& spurs_hz)
    : d_sample_rate_hz(sample_rate_hz),
      d_keeps_dc(keep_dc),
      d_origin(first_sample),
      d_cell_samples(std::max<Index>(floor_index(cell_s * sample_rate_hz), 1)),
      d_frame_cells(std::max<Index>(
          floor_index(
              std::clamp(frame_s * sample_rate_hz, fewest_frame_samples, most_frame_samples) /
              real(2 * d_cell_samples)) *
              2,
          2)),
      d_frame_samples(d_frame_cells * d_cell_samples),
      d_first_frames(
          std::max<Index>(floor_index(start_s * sample_rate_hz / real(d_frame_samples)), 2)),
      d_leveller(sample_rate_hz, d_cell_samples, loudness),
      d_floor(sample_rate_hz),
      d_filler(d_frame_samples),
      d_spurs(sample_rate_hz, d_cell_samples, spurs_hz),
      d_tail(d_spurs.is_idle() ? 0 : d_frame_samples / 2),
      d_gains{ { first_sample, 1.0 } },
      d_first_held(first_sample - d_frame_samples)
{
}

Index Cleaner::needed_end(Index end) const
{
    const Index frames = (end - d_origin + d_frame_samples - 1) / d_frame_samples;
    return d_origin + std::max(frames + 1, d_first_frames) * d_frame_samples;
}

void Cleaner::advance(const History& history, Index end)
{
    while (this->end() < end) {
        if (d_frames_weighed == 0) {
            learn_start(history);
            weigh_frame(history);
        }
        weigh_frame(history);
        fill_frame();
    }
}

void Cleaner::release(Index sample)
{
    // What is kept moves to the front, which is cheap while that is much less than what goes.
    sample = std::min(sample, end() - d_frame_samples);
    const Index gone = sample - d_first_held;
    const Index kept = oldest_needed() - sample;
    if (gone > 4 * kept) {
        std::copy_n(d_samples.begin() + gone, kept, d_samples.begin());
        d_first_held = sample;
    }
}

void Cleaner::forget_before(Index sample)
{
    const Index cell = (sample - d_origin) / d_cell_samples;
    d_left_dc.forget_before(cell);
    d_raw_dc.forget_before(
        std::min(cell,
                 d_frames_weighed * d_frame_cells -
                     ceil_index(dc_memory_s * d_sample_rate_hz / real(d_cell_samples))));
    const Index later_cells = std::max<Index>(d_frames_filled * d_frame_cells - cell, 0);
    d_powers.erase(d_powers.begin(), d_powers.end() - std::min(later_cells, length(d_powers)));
    while (d_gains.size() > 1 && d_gains[1].first <= sample) {
        d_gains.pop_front();
    }
}

double Cleaner::gain_at(Index sample) const
{
    const Index known = sample + d_leveller.delay_samples();
    return std::partition_point(d_gains.begin() + 1,
                                d_gains.end(),
                                [&](const Gain& step) { return step.first <= known; })[-1]
               .gain *
           d_scale.value_or(1.0);
}

double Cleaner::evenness(Index first, Index count) const
{
    const auto cell_at = [&](Index sample) {
        return d_powers.end() -
               std::clamp<Index>((end() - sample) / d_cell_samples, 0, length(d_powers));
    };
    double sum = 0.0;
    double squares = tiny;
    std::for_each(cell_at(first), cell_at(first + count), [&](double power) {
        sum += power;
        squares += square(power);
    });
    // The power of m samples of steady noise has the variance 1 / m.
    const double steady = 1.0 + 1.0 / real(d_cell_samples);
    return std::min(steady * square(sum) / (squares * real(count / d_cell_samples + 1)), 1.0);
}

Complex Cleaner::offset_in(const DcMeter& meter, Index first, Index count) const
{
    return d_keeps_dc ? 0.0
                      : meter.offset((first - d_origin + d_cell_samples - 1) / d_cell_samples,
                                     (first + count - d_origin) / d_cell_samples);
}

//! The first samples may hold an impulse too, so they are gone through beforehand.
void Cleaner::learn_start(const History& history)
{
    std::vector<Sample> start(d_first_frames * d_frame_samples);
    take(history, d_origin, start.data(), length(start));
    const auto go_through = [&](Leveller& leveller, bool is_learning, DcMeter& meter) {
        std::vector<Sample> cell(d_cell_samples);
        for (auto raw = start.begin();
             raw != start.end() && !(is_learning && leveller.knows_level());
             raw += d_cell_samples) {
            const bool is_gap = sum_with_energy(&*raw, d_cell_samples).energy == 0.0;
            std::transform(raw, raw + d_cell_samples, cell.begin(), [&](Sample value) {
                return is_gap ? value : value - d_dc;
            });
            const SumAndEnergy sums = sum_with_energy(cell.data(), d_cell_samples);
            const double gain = leveller.gain();
            const double weight = leveller.weigh(cell.data(), sums.energy / real(d_cell_samples));
            meter.add(sums.sum / real(d_cell_samples), is_gap ? 0.0 : weight / gain);
        }
    };
    DcMeter unused;
    if (!d_keeps_dc) {
        Leveller limiter(d_sample_rate_hz, d_cell_samples);
        DcMeter meter;
        go_through(limiter, true, unused);
        go_through(limiter, false, meter);
        d_dc = Sample(meter.offset(0, d_first_frames * d_frame_cells));
    }
    go_through(d_leveller, true, unused);
}

void Cleaner::follow_dc()
{
    const Index cell = d_frames_weighed * d_frame_cells;
    const double ratio = d_leveller.gain() / d_dc_since.gain;
    if (ratio > dc_gain_ratio || ratio * dc_gain_ratio < 1.0) {
        d_dc_since = { cell, d_leveller.gain() };
    }
    if (!d_keeps_dc && d_frames_weighed >= d_first_frames && cell > d_dc_since.first) {
        const Index memory = ceil_index(dc_memory_s * d_sample_rate_hz / real(d_cell_samples));
        d_dc = Sample(d_raw_dc.offset(std::max(cell - memory, d_dc_since.first), cell));
    }
}

void Cleaner::choose_scale(double power)
{
    if (!d_scale && power > 0.0) {
        const int octaves = std::ilogb(power) / 2;
        d_scale = std::abs(octaves) > most_unscaled_octaves ? std::ldexp(1.0, -octaves) : 1.0;
    }
}

void Cleaner::weigh_frame(const History& history)
{
    const Sample last_dc = d_dc;
    follow_dc();
    const Index first = oldest_needed();
    const Index place = first - d_first_held;
    d_samples.resize(std::max(length(d_samples), place + d_frame_samples));
    take(history, first, &d_samples[place], d_frame_samples);
    d_floor.observe(&d_samples[place], d_frame_samples);
    const double size = real(d_cell_samples);
    for (Index done = 0; done < d_frame_samples; done += d_cell_samples) {
        Sample* cell = &d_samples[place + done];
        SumAndEnergy sums = sum_with_energy(cell, d_cell_samples);
        const Complex raw_mean = sums.sum / size;
        // Where the offset itself has gone, its removal would make a loud line out of nothing.
        const bool is_empty = receiver_range * sums.energy <= size * std::norm(Complex(d_dc));
        d_empty_samples = is_empty ? d_empty_samples + d_cell_samples : 0;
        const bool is_gap = d_empty_samples >= fewest_gap_samples;
        // A step in each frame would make a comb.
        const Sample dc =
            last_dc + (d_dc - last_dc) * static_cast<float>(real(done) / real(d_frame_samples));
        if (!is_gap && dc != 0.0F) {
            std::transform(
                cell, cell + d_cell_samples, cell, [dc](Sample value) { return value - dc; });
            sums = sum_with_energy(cell, d_cell_samples);
        }
        if (!is_gap && d_floor.fill(cell, d_cell_samples, first + done)) {
            sums = sum_with_energy(cell, d_cell_samples);
        }
        const double gain = d_leveller.gain();
        const double weight = d_leveller.weigh(cell, sums.energy / size);
        choose_scale(sums.energy / size);
        const double scale = d_scale.value_or(1.0);
        if (scale * weight != 1.0) {
            copy_scrubbed(cell, cell, d_cell_samples, static_cast<float>(scale * weight));
        }
        const double kept = is_gap ? 0.0 : weight / gain;
        // No line is carried across a gap or a silence.
        d_cells.push_back(
            { sums.energy / size, weight, kept == 0.0 ? 1.0F : static_cast<float>(kept) });
        d_raw_dc.add(raw_mean, kept);
        d_left_dc.add(sums.sum * scale * gain / size, kept);
        if (gain != d_gains.back().gain) {
            d_gains.push_back({ first + done, gain });
        }
    }
    ++d_frames_weighed;
}

void Cleaner::fill_frame()
{
    Sample* const frame = &d_samples[end() - d_first_held];
    bool has_holes = false;
    for (Index number = 0; number < d_frame_cells; ++number) {
        Cell& cell = d_cells[number];
        // The level has since risen to it, so it was the start of a burst or of a higher gain.
        if (cell.kept < 1.0F && !d_leveller.is_impulse(cell.power)) {
            Sample* samples = frame + number * d_cell_samples;
            copy_scrubbed(samples,
                          samples,
                          d_cell_samples,
                          static_cast<float>(d_leveller.gain() / cell.weight));
            cell = { cell.power, d_leveller.gain(), 1.0F };
        }
        d_powers.push_back(
            static_cast<float>(cell.power * square(d_scale.value_or(1.0) * cell.weight)));
        has_holes = has_holes || cell.kept < 1.0F;
    }
    if (has_holes) {
        // The frame before is whole by now.
        std::vector<float> kept(3 * d_frame_samples, 1.0F);
        for (Index number = 0; number < length(d_cells); ++number) {
            std::fill_n(&kept[d_frame_samples + number * d_cell_samples],
                        d_cell_samples,
                        d_cells[number].kept);
        }
        std::swap_ranges(d_tail.begin(), d_tail.end(), frame - length(d_tail));
        d_filler.fill(frame, &kept[d_frame_samples]);
        std::swap_ranges(d_tail.begin(), d_tail.end(), frame - length(d_tail));
    }
    std::copy_n(frame + d_frame_samples - length(d_tail), length(d_tail), d_tail.begin());
    d_spurs.apply(frame, end(), d_frame_samples);
    d_cells.erase(d_cells.begin(), d_cells.begin() + d_frame_cells);
    ++d_frames_filled;
}

} // namespace gr::farlock::core
