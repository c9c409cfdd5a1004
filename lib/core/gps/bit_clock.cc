// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/gps/bit_clock.h"

namespace gr::farlock::core::gps {

namespace {

// Log-likelihood ratios.
constexpr double enough_lead = 16.0;
constexpr double guess_lead = 3.0;
constexpr double most_lead = 200.0;

//! A stronger signal counts as this one, so that a single glitch cannot set the clock.
constexpr double tempered_cn0_hz = 2500.0;

} // namespace

BitClock::BitClock(Index guess) : d_first_period(guess) { d_scores.at(guess) = guess_lead; }

void BitClock::add(Complex prompt, const Levels& levels)
{
    d_prompts[d_count++ % periods_per_bit] = prompt;
    if (d_count < periods_per_bit) {
        return;
    }
    std::array<Complex, 2> halves{};
    for (Index k = 0; k < periods_per_bit; ++k) {
        halves[2 * k / periods_per_bit] += d_prompts[(d_count + k) % periods_per_bit];
    }
    const double scale = 2.0 * period_s * std::min(levels.cn0_hz(), tempered_cn0_hz) /
                         std::sqrt(levels.signal_power + tiny);
    const double most = 2.5 * period_s * tempered_cn0_hz * periods_per_bit;
    const double change = std::min(log_bessel_i0(scale * magnitude(halves[0] - halves[1])) -
                                       log_bessel_i0(scale * magnitude(halves[0] + halves[1])),
                                   most);
    d_scores[(d_count - periods_per_bit / 2) % periods_per_bit] += std::log1p(std::exp(change));

    // The scores are comparable once every boundary around the best one has had its turn.
    auto* const best = std::max_element(d_scores.begin(), d_scores.end());
    if ((d_count - (best - d_scores.begin())) % periods_per_bit != 0) {
        return;
    }
    const double top = *best;
    Index rivals = 0;
    for (double& score : d_scores) {
        score = std::max(score - top, -most_lead);
        rivals += score > -enough_lead ? 1 : 0;
    }
    if (rivals == 1 || !d_synchronised) {
        d_first_period = best - d_scores.begin();
        d_synchronised = rivals == 1;
    }
}

} // namespace gr::farlock::core::gps
