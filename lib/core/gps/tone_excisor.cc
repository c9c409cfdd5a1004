// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/gps/tone_excisor.h"

#include "core/dsp/mixer.h"

namespace gr::farlock::core::gps {

namespace {

//! Longer blocks spend less time on a stream without tones, and hold samples back for longer.
constexpr Index block_hops = 16;
//! Of the loudest hop to the quietest. Noise scatters by 3 % over the shortest hop, of 1024
//! samples. A tone that stays under this, and falls between two borders, does no harm in so short a
//! time.
constexpr double uneven_ratio = 1.5;

} // namespace

ToneExcisor::ToneExcisor(double sample_rate_hz)
    : d_finder(sample_rate_hz), d_hop(d_finder.frame_samples() / 2), d_raw((block_hops + 2) * d_hop)
{
}

void ToneExcisor::fill(Buffers& buffers)
{
    if (count() > 0) {
        return;
    }
    if (d_end > 0) {
        std::copy(d_raw.end() - 2 * d_hop, d_raw.end(), d_raw.begin());
        d_next = d_end = 0;
    }
    const Index needed = (block_hops + 1) * d_hop;
    const Index taken = std::min(needed - d_held, buffers.in_count);
    copy_scrubbed(buffers.in, &d_raw[d_hop + d_held], taken);
    buffers.take(taken);
    d_held += taken;
    if (d_held < needed && !(d_finishing && d_held > 0)) {
        return;
    }
    if (!std::exchange(d_has_started, true)) {
        start();
    }
    std::fill(d_raw.begin() + d_hop + d_held, d_raw.end(), d_dc_offset);
    clean_block();
    d_next = d_hop;
    d_end = d_hop + std::min(d_held, block_hops * d_hop);
    d_held -= count();
}

void ToneExcisor::start()
{
    d_dc_offset = Sample(sum_samples(&d_raw[d_hop], d_held) / real(d_held));
    if (find_in(1)) {
        d_dc_offset = 0.0F; // a tone has spoilt the mean, so any offset is cut out as one more tone
    }
    std::fill_n(d_raw.begin(), d_hop, d_dc_offset);
    if (find_in(0)) {
        d_border_tones = d_finder.tones();
    }
}

void ToneExcisor::clean_block()
{
    d_clean.clear();
    const bool starts_with_tone = !d_border_tones.empty();
    subtract_from(0, d_border_tones);
    d_border_tones.clear();
    if (find_in(block_hops)) {
        d_border_tones = d_finder.tones();
    }
    subtract_from(block_hops, d_border_tones);
    if (!starts_with_tone && d_border_tones.empty() && !has_uneven_power()) {
        return;
    }
    for (Index frame = 1; frame < block_hops; ++frame) {
        if (find_in(frame)) {
            subtract_from(frame, d_finder.tones());
        }
    }
    if (!d_clean.empty()) {
        keep_silence();
    }
}

bool ToneExcisor::find_in(Index frame) { return d_finder.find(&d_raw[frame * d_hop], d_dc_offset); }

void ToneExcisor::subtract_from(Index frame, const std::vector<Sample>& tones)
{
    if (tones.empty()) {
        return;
    }
    if (d_clean.empty()) {
        d_clean = d_raw;
    }
    Sample* clean = &d_clean[frame * d_hop];
    std::transform(clean, clean + tones.size(), tones.begin(), clean, std::minus<>());
}

bool ToneExcisor::has_uneven_power() const
{
    double least = std::numeric_limits<double>::max();
    double most = 0.0;
    for (Index hop = 1; hop <= block_hops; ++hop) {
        const double energy = sum_with_energy(&d_raw[hop * d_hop], d_hop).energy;
        least = std::min(least, energy);
        most = std::max(most, energy);
    }
    return most > uneven_ratio * least;
}

//! The search and the channels know a silent radio by its zeros.
void ToneExcisor::keep_silence()
{
    for (Index first = d_hop; first <= block_hops * d_hop; first += d_hop) {
        const Sample* raw = &d_raw[first];
        if (std::all_of(raw, raw + d_hop, [](Sample sample) { return sample == 0.0F; })) {
            std::fill_n(&d_clean[first], d_hop, 0.0F);
        }
    }
}

} // namespace gr::farlock::core::gps
