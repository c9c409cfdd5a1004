// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/gps/tone_finder.h"

#include "core/gps/ca_code.h"

namespace gr::farlock::core::gps {

namespace {

//! Noise exceeds this many times its mean power in one bin of 60 million. A tone does from 41 to 44
//! dB-Hz on, and the strongest line of a code despreads a weaker one to less than 26 dB-Hz.
constexpr float tone_ratio = 18.0F;
//! A tone's skirt ends where this many bins in a row are under this many times the noise.
constexpr Index quiet_bins = 2;
constexpr float skirt_ratio = 4.0F;
//! The noise is a median over 128 to 256 kHz. Narrower bands follow a front end's filter better,
//! and take a fast sweep for noise sooner.
constexpr Index band_bins = 256;
//! The window makes nearer bins alike, so they would add little.
constexpr Index tone_floor_stride = 3;
//! Of the power of noise, which is exponential: ln 2.
constexpr float median_over_mean = 0.693F;

Index frame_size(double sample_rate_hz)
{
    return Index{ 1 } << floor_index(std::log2(2.0 * period_s * sample_rate_hz));
}

} // namespace

ToneFinder::ToneFinder(double sample_rate_hz)
    : d_fft(frame_size(sample_rate_hz)),
      d_window(d_fft.size()),
      d_powers(d_fft.size()),
      d_floors(d_fft.size() / band_bins),
      d_marked(d_fft.size()),
      d_tones(d_fft.size())
{
    // Over the size, which the two transforms multiply by.
    const double size = real(d_fft.size());
    for (Index i = 0; i < d_fft.size(); ++i) {
        d_window[i] = static_cast<float>(square(std::sin(pi * real(i) / size)) / size);
    }
}

bool ToneFinder::find(const Sample* frame, Sample dc_offset)
{
    const Index size = d_fft.size();
    Sample* input = d_fft.input();
    for (Index i = 0; i < size; ++i) {
        input[i] = (frame[i] - dc_offset) * d_window[i];
    }
    const Sample* bins = d_fft.transform();
    std::transform(bins, bins + size, d_powers.begin(), [](Sample bin) { return std::norm(bin); });
    measure_floors();
    if (!mark_tones()) {
        return false;
    }
    // A forward transform of the mirrored bins is the inverse.
    for (Index bin = 0; bin < size; ++bin) {
        input[bin > 0 ? size - bin : 0] = d_marked[bin] ? bins[bin] : 0.0F;
    }
    d_fft.transform_into(d_tones.data());
    return true;
}

//! A band takes the highest of three medians, so that the edge of a passband is no tone.
void ToneFinder::measure_floors()
{
    const Index bands = length(d_floors);
    std::fill(d_floors.begin(), d_floors.end(), 0.0F);
    std::array<float, band_bins / tone_floor_stride> picked{};
    for (Index band = 0; band < bands; ++band) {
        for (Index k = 0; k < length(picked); ++k) {
            picked[k] = d_powers[band * band_bins + k * tone_floor_stride];
        }
        const float mean = median_of(picked) / median_over_mean;
        for (const Index near : { band + bands - 1, band, band + 1 }) {
            float& floor = d_floors[near % bands];
            floor = std::max(floor, mean);
        }
    }
}

float ToneFinder::floor_at(Index bin) const { return d_floors[bin / band_bins]; }

bool ToneFinder::mark_tones()
{
    std::fill(d_marked.begin(), d_marked.end(), false);
    bool has_tone = false;
    for (Index bin = 0; bin < length(d_powers); ++bin) {
        if (d_powers[bin] > tone_ratio * floor_at(bin) && !d_marked[bin]) {
            d_marked[bin] = has_tone = true;
            mark_skirt(bin, -1);
            mark_skirt(bin, 1);
        }
    }
    return has_tone;
}

void ToneFinder::mark_skirt(Index peak, Index direction)
{
    const Index size = d_fft.size();
    for (Index bin = peak, quiet = 0; quiet < quiet_bins;) {
        bin = (bin + direction + size) % size;
        if (d_marked[bin]) {
            return;
        }
        d_marked[bin] = true;
        quiet = d_powers[bin] > skirt_ratio * floor_at(bin) ? 0 : quiet + 1;
    }
}

} // namespace gr::farlock::core::gps
