// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The thresholds that the search, the tracking and the combiner share.
namespace gr::farlock::core::array {

//! An antenna with no more power is silent. Spectra are floats, which lose digits below 1.2e-38.
constexpr double silent_power = 1e-36;
//! The antennas share a signal from this many standard deviations on. Gaussian noise gets there
//! once in 10^9 tries.
constexpr double enough_significance = 6.0;
//! A smaller share of a sum cannot be told from its rounding, since a float has seven digits.
constexpr double negligible_share = 1e-6;
//! The SNR of noise in one trial is exponential, so the best of n trials passes ln n + ln 10 about
//! one time in ten.
constexpr double log_of_ten = 2.3;
//! In samples squared. Rounding adds only 1 / 12 to the variance of a delay that is this rough.
constexpr double rough_delay_variance = 0.2;

} // namespace gr::farlock::core::array
