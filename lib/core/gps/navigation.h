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
constexpr int frame_subframes = 5;
constexpr std::uint32_t week_subframes = 100800;
constexpr double subframe_s = 6.0;
constexpr std::uint32_t preamble = 0x8B;

struct Subframe {
    double time_s = 0.0; //!< when its first bit began to arrive
    bool inverted = false;
    std::array<std::uint32_t, subframe_words> words{}; //!< 24 bits each, without parity

    int id() const { return static_cast<int>(words[1] >> 2 & 7U); }
    //! When its first bit was sent. The hand-over word counts to the next subframe.
    double time_of_week_s() const
    {
        return subframe_s * (((words[1] >> 7) + week_subframes - 1) % week_subframes);
    }
};

//! The 30 bits that are sent for 24 bits of data, given the 30 that were sent before.
std::uint32_t encode_word(std::uint32_t data, std::uint32_t word_before);

//! Words 2 and 10 spend their last two data bits on ending in two zeros. `word` counts from 0.
inline bool ends_in_zeros(Index word) { return word == 1 || word == subframe_words - 1; }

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
