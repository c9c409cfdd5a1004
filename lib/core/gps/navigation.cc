// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/gps/navigation.h"

namespace gr::farlock::core::gps {

namespace {

constexpr std::uint32_t data_mask = 0xFFFFFF;

//! Table 20-XIV, over the last two bits of the word before and the 24 source bits.
constexpr std::array<std::uint32_t, 6> parity_masks{ 0x2EC7CD2, 0x1763E69, 0x2BB1F34,
                                                     0x15D8F9A, 0x1AEC7CD, 0x22DEA27 };

} // namespace

std::uint32_t encode_word(std::uint32_t data, std::uint32_t word_before)
{
    const std::uint32_t covered = (word_before & 3U) << 24 | data;
    std::uint32_t word = (word_before & 1U) != 0 ? data ^ data_mask : data;
    for (const std::uint32_t mask : parity_masks) {
        word = word << 1 | static_cast<std::uint32_t>(__builtin_parity(covered & mask));
    }
    return word;
}

std::optional<Subframe> SubframeFinder::add(bool bit, double time_s)
{
    d_bits.emplace_back(bit, time_s);
    if (length(d_bits) > subframe_bits) {
        d_bits.pop_front();
    }
    if (length(d_bits) < subframe_bits) {
        return std::nullopt;
    }
    // The preamble starts with a one.
    Subframe subframe{ d_bits.front().second, !d_bits.front().first };
    std::uint32_t before = 0;
    for (Index k = 0; k < subframe_words; ++k) {
        std::uint32_t word = 0;
        for (Index i = 0; i < word_bits; ++i) {
            word = word << 1 | (d_bits[k * word_bits + i].first != subframe.inverted ? 1U : 0U);
        }
        const std::uint32_t data = word >> 6 ^ ((before & 1U) != 0 ? data_mask : 0U);
        if (encode_word(data, before) != word || (k == 0 && data >> 16 != preamble) ||
            (ends_in_zeros(k) && (word & 3U) != 0)) {
            return std::nullopt;
        }
        subframe.words[k] = data;
        before = word;
    }
    return subframe.id() >= 1 && subframe.id() <= frame_subframes ? std::optional(subframe)
                                                                  : std::nullopt;
}

} // namespace gr::farlock::core::gps
