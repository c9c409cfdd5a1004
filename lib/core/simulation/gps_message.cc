// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/simulation/gps_message.h"

#include "core/gps/navigation.h"
#include "core/simulation/random.h"

namespace gr::farlock::core {

std::vector<std::uint8_t> simulated_subframe(std::uint64_t seed, int prn, Index number)
{
    // Each subframe of each PRN has a random stream of its own, above those of the noise.
    Random random(seed, static_cast<std::uint64_t>(number * 64 + prn) << 8);
    std::vector<std::uint8_t> bits;
    std::uint32_t word = 0;
    for (Index k = 0; k < gps::subframe_words; ++k) {
        auto data = static_cast<std::uint32_t>(random() >> 40); // the top 24 bits
        if (k == 0) {
            data = gps::preamble << 16 | (data & 0xFFFCU);
        } else if (k == 1) {
            // The hand-over word: the count of the next subframe, and the id of this one.
            data = static_cast<std::uint32_t>((number + 1) % gps::week_subframes << 7 |
                                              (number % gps::frame_subframes + 1) << 2);
        }
        while (gps::ends_in_zeros(k) && (gps::encode_word(data, word) & 3U) != 0) {
            data = (data & ~3U) | ((data + 1) & 3U);
        }
        word = gps::encode_word(data, word);
        for (Index bit = gps::word_bits - 1; bit >= 0; --bit) {
            bits.push_back(word >> bit & 1U);
        }
    }
    return bits;
}

} // namespace gr::farlock::core
