// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"

#include <array>
#include <deque>
#include <optional>
#include <vector>

// The framing of the 50 b/s message (IS-GPS-200, section 20.3).
namespace gr::farlock::core::gps {

constexpr Index word_bits = 30;
constexpr Index subframe_words = 10;
constexpr Index subframe_bits = word_bits * subframe_words;

struct Subframe {
    double time_s = 0.0; //!< when its first bit began to arrive
    bool inverted = false;
    std::array<std::uint32_t, subframe_words> words{}; //!< 24 bits each, without parity

    int id() const { return static_cast<int>(words[1] >> 2 & 7U); }
    //! When its first bit was sent. The hand-over word counts to the next subframe.
    double time_of_week_s() const { return 6.0 * (((words[1] >> 7) + 100799) % 100800); }
};

//! Subframe `number` of the week, with random words after the hand-over word.
std::vector<std::uint8_t> simulated_subframe(std::uint64_t seed, int prn, Index number);

//! Finds subframes in bits of either polarity, by the preamble and the parity of all ten words.
class SubframeFinder
{
public:
    std::optional<Subframe> add(bool bit, double time_s);
    void clear() { d_bits.clear(); }

private:
    std::deque<std::pair<bool, double>> d_bits;
};

} // namespace gr::farlock::core::gps
