// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"

#include <cstring>

// Four complex samples as one vector, for the kernels that VOLK lacks.

//! Compiles a function once more for AVX2, and picks the version when the library is loaded.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define FARLOCK_DISPATCHED __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define FARLOCK_DISPATCHED
#endif
#define FARLOCK_INLINE __attribute__((always_inline)) inline

namespace gr::farlock::core {

using Lanes = float __attribute__((vector_size(32)));
constexpr Index lane_samples = 4;

FARLOCK_INLINE Lanes load(const void* from)
{
    Lanes lanes;
    std::memcpy(&lanes, from, sizeof(lanes));
    return lanes;
}

FARLOCK_INLINE void store(void* to, const Lanes& lanes) { std::memcpy(to, &lanes, sizeof(lanes)); }

FARLOCK_INLINE std::int32_t bits_of(float value)
{
    std::int32_t bits = 0;
    std::memcpy(&bits, &value, sizeof(bits));
    return bits;
}

FARLOCK_INLINE float float_of(std::int32_t bits)
{
    float value = 0.0F;
    std::memcpy(&value, &bits, sizeof(value));
    return value;
}

//! For a value within their range. Any other gives some number, and never a trap.
FARLOCK_INLINE std::int16_t rounded_to_16_bits(float value)
{
    // A float of this size has no room for a fraction, so its low bits are the rounded number.
    constexpr float rounder = 12582912.0F;
    return static_cast<std::int16_t>(bits_of(value + rounder));
}

//! Exchanges the real and imaginary parts.
FARLOCK_INLINE Lanes swapped(const Lanes& lanes)
{
    return __builtin_shufflevector(lanes, lanes, 1, 0, 3, 2, 5, 4, 7, 6);
}

//! The signs that turn swapped(z) into j z.
constexpr Lanes turn_signs{ -1.0F, 1.0F, -1.0F, 1.0F, -1.0F, 1.0F, -1.0F, 1.0F };

FARLOCK_INLINE Sample total(const Lanes& lanes)
{
    return { (lanes[0] + lanes[2]) + (lanes[4] + lanes[6]),
             (lanes[1] + lanes[3]) + (lanes[5] + lanes[7]) };
}

} // namespace gr::farlock::core
