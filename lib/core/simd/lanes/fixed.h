// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Vectors of 16-bit numbers, twice as many as floats. With vector.h, this is all that depends on
// the instruction set.

#include "simd/lanes/vector.h"

// Sixteen are enough on AVX-512 too: that is SLM's usual count.
#define FIXED_LANES (LANES == 4 ? 8 : 16)

// Unsigned, so that sums wrap; products take them as signed.
typedef uint16_t fixed __attribute__((vector_size(2 * FIXED_LANES), may_alias));
typedef uint32_t fixed_pairs __attribute__((vector_size(2 * FIXED_LANES)));

typedef struct {
    fixed re, im;
} cfixed;

/// From a word that holds the number twice, which a plain load can broadcast.
INLINE fixed splat_fixed(uint32_t twice)
{
    return (fixed)(twice + (fixed_pairs){0});
}

/// a * b / 32768, rounded.
INLINE fixed fixed_product(fixed a, fixed b)
{
#if FIXED_LANES == 16 && defined(__AVX2__)
    return (fixed)_mm256_mulhrs_epi16((__m256i)a, (__m256i)b);
#elif FIXED_LANES == 8 && defined(__SSE2__)
    return ((fixed)_mm_mulhi_epi16((__m128i)a, (__m128i)b) << 1) + (((a * b >> 14) + 1) >> 1);
#elif FIXED_LANES == 8 && defined(__aarch64__)
    return (fixed)vqrdmulhq_s16((int16x8_t)a, (int16x8_t)b);
#else
    fixed product;
    for (int lane = 0; lane < FIXED_LANES; lane++)
        product[lane] = (uint16_t)(((int16_t)a[lane] * (int16_t)b[lane] + 0x4000) >> 15);
    return product;
#endif
}

INLINE fixed choose_fixed(fixed mask, fixed set, fixed clear)
{
    return (mask & set) | (~mask & clear);
}

INLINE fixed unsigned_max(fixed a, fixed b)
{
#if FIXED_LANES == 16 && defined(__AVX2__)
    return (fixed)_mm256_max_epu16((__m256i)a, (__m256i)b);
#else
    return choose_fixed((fixed)(a > b), a, b);
#endif
}

INLINE cfixed fixed_add(cfixed a, cfixed b)
{
    return (cfixed){a.re + b.re, a.im + b.im};
}

INLINE cfixed fixed_sub(cfixed a, cfixed b)
{
    return (cfixed){a.re - b.re, a.im - b.im};
}

INLINE cfixed fixed_mul(cfixed a, cfixed b)
{
    return (cfixed){fixed_product(a.re, b.re) - fixed_product(a.im, b.im),
                    fixed_product(a.re, b.im) + fixed_product(a.im, b.re)};
}
