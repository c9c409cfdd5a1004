// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/gps/bit_clock.h"

namespace gr::farlock::core::gps {

namespace {

// Log-likelihood ratios between boundaries.
//! Odds of nine million to one against each rival.
constexpr double enough_lead = 16.0;
//! The search's guess starts with odds of 20 to 1, as many as there are boundaries.
constexpr double guess_lead = 3.0;
//! A higher limit resists glitches better, and is slower to leave a timing that has changed.
constexpr double most_lead = 200.0;

//! A stronger signal counts as this one, so that a single glitch cannot set the clock.
constexpr double tempered_cn0_hz = 2500.0;
//! A clean change of sign at that C/N0 gives about 2 C/N0 times the length of a bit.
constexpr double most_log_odds = 2.5 * period_s * tempered_cn0_hz * periods_per_bit;

} // namespace

BitClock::BitClock(Index guess) : d_first_period(guess) { d_scores.at(guess) = guess_lead; }

void BitClock::add(Complex prompt, const Levels& levels)
{
    d_prompts[d_count++ % periods_per_bit] = prompt;
    if (d_count < periods_per_bit) {
        return;
    }
    // A bit's edge changes the sign half the time, so its likelihood is (1 + odds) / 2.
    d_scores[(d_count - periods_per_bit / 2) % periods_per_bit] +=
        std::log1p(std::exp(log_odds_of_change(levels)));
    choose_boundary();
}

/*!
 * For the middle of the last twenty prompts, whose halves sum to a and b:
 * log I0(k |a - b|) - log I0(k |a + b|), with k = 2 A T / N0.
 */
double BitClock::log_odds_of_change(const Levels& levels) const
{
    std::array<Complex, 2> halves{};
    for (Index k = 0; k < periods_per_bit; ++k) {
        halves[2 * k / periods_per_bit] += d_prompts[(d_count + k) % periods_per_bit];
    }
    const double scale = 2.0 * period_s * std::min(levels.cn0_hz(), tempered_cn0_hz) /
                         std::sqrt(levels.signal_power + tiny);
    return std::min(log_bessel_i0(scale * magnitude(halves[0] - halves[1])) -
                        log_bessel_i0(scale * magnitude(halves[0] + halves[1])),
                    most_log_odds);
}

void BitClock::choose_boundary()
{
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
