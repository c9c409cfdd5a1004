// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/check.h"
#include "core/dsp/numbers.h"

#include <cstring>
#include <gnuradio/farlock/array_solution.h>
#include <vector>

namespace gr::farlock::core::array {

constexpr double light_m_per_s = 299792458.0;
//! It bounds the size of a segment, and what the combiner holds back.
constexpr double longest_delay_samples = 32768.0;
//! Of all antennas together. A search and an interval each span no more.
constexpr Index most_held_samples = 1 << 24;

inline Index checked_antennas(Index count)
{
    return round_index(in_range("antennas", real(count), 1, most_antennas));
}

struct Solution : array_header {
    std::vector<antenna_solution> antennas;

    explicit Solution(Index count) : antennas(count) {}

    //! Returns whether the item is usable.
    bool read(const void* item)
    {
        const auto* values = static_cast<const double*>(item);
        std::memcpy(
            static_cast<void*>(static_cast<array_header*>(this)), values, sizeof(array_header));
        std::memcpy(static_cast<void*>(antennas.data()),
                    values + header_doubles,
                    antennas.size() * sizeof(antenna_solution));
        const Index doubles = header_doubles + length(antennas) * antenna_doubles;
        return std::all_of(values,
                           values + doubles,
                           [](double value) { return std::abs(value) < largest_value; }) &&
               sample_rate_hz > 0.0 && std::abs(sample) < latest_sample;
    }

    void write(void* item) const
    {
        auto* values = static_cast<double*>(item);
        std::memset(item, 0, solution_size(static_cast<int>(antennas.size())));
        std::memcpy(values, static_cast<const array_header*>(this), sizeof(array_header));
        std::memcpy(
            values + header_doubles, antennas.data(), antennas.size() * sizeof(antenna_solution));
    }

private:
    //! Products of several such values are still finite.
    static constexpr double largest_value = 1e30;
    //! An Index holds nine times as much.
    static constexpr double latest_sample = 1e18;
    static constexpr Index header_doubles = sizeof(array_header) / sizeof(double);
    static constexpr Index antenna_doubles = sizeof(antenna_solution) / sizeof(double);
};

inline bool is_seen(const antenna_solution& antenna)
{
    return antenna.amplitude > 0.0 && antenna.noise_power > 0.0;
}
inline double snr(const antenna_solution& antenna)
{
    return is_seen(antenna) ? square(antenna.amplitude) / (antenna.noise_power + tiny) : 0.0;
}

} // namespace gr::farlock::core::array
