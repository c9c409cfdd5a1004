// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"
#include <boost/random/normal_distribution.hpp>
#include <gnuradio/xoroshiro128p.h>
#include <array>
#include <limits>

namespace gr::farlock::core {

//! A seeded generator. Each `stream` is independent, so one effect never shifts another's draws.
class Random
{
public:
    using result_type = std::uint64_t;

    Random(std::uint64_t seed, std::uint64_t stream)
    {
        std::uint64_t mixed = seed;
        mixed = splitmix64_next(&mixed) + stream;
        xoroshiro128p_seed(d_state.data(), splitmix64_next(&mixed));
    }

    static constexpr result_type min() { return 0; }
    static constexpr result_type max() { return std::numeric_limits<result_type>::max(); }
    result_type operator()() { return xoroshiro128p_next(d_state.data()); }

    //! From 0 up to 1, of the top 53 bits.
    double uniform() { return static_cast<double>((*this)() >> 11) * 0x1p-53; }
    double sign() { return uniform() < 0.5 ? -1.0 : 1.0; }
    float normal() { return boost::random::normal_distribution<float>()(*this); }

    //! Adds complex white noise of the given total power.
    void add_noise(Sample* samples, Index count, double power)
    {
        const auto sigma = static_cast<float>(std::sqrt(0.5 * power));
        for (Index i = 0; sigma > 0.0F && i < count; ++i) {
            const float in_phase = normal();
            samples[i] += Sample(in_phase, normal()) * sigma;
        }
    }

private:
    std::array<std::uint64_t, 2> d_state{};
};

} // namespace gr::farlock::core
