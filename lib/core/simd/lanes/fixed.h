// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Vectors of 16-bit numbers, twice as many as floats. With vector.h, this is all that depends on
// the instruction set.

#include "simd/lanes/vector.h"

#if LANES == 16 && defined(__AVX512BW__)
#define NATIVE_FIXED(operation, a, b) (fixed) _mm512_##operation((__m512i)(a), (__m512i)(b))
#elif LANES == 8 && defined(__AVX2__)
#define NATIVE_FIXED(operation, a, b) (fixed) _mm256_##operation((__m256i)(a), (__m256i)(b))
#endif

// Unsigned, so that sums wrap; products take them as signed. Each lane of 32 bits holds a pair.
typedef uint16_t fixed __attribute__((vector_size(4 * LANES), may_alias));

typedef struct {
    fixed re, im;
} cfixed;

#define LANE_NUMBER(l) (l)

INLINE bits lane_numbers(void)
{
    return (bits){EACH_LANE(LANE_NUMBER)};
}

/// Lists `first` plus the number of each lane that is set, and counts them. It may write LANES.
INLINE size_t list_lanes(bits mask, uint32_t first, uint32_t *list)
{
#if LANES == 16 && defined(__AVX512BW__)
    const __mmask16 set = _mm512_movepi32_mask((__m512i)mask);
    _mm512_storeu_si512(list, _mm512_maskz_compress_epi32(set, (__m512i)(first + lane_numbers())));
    return __builtin_popcount(set);
#else
    size_t count = 0;
    UNROLLED_FOR (uint32_t lane = 0; lane < LANES; lane++) {
        list[count] = first + lane;
        count += mask[lane] & 1;
    }
    return count;
#endif
}

INLINE fixed splat_pair(uint32_t pair)
{
    return (fixed)(pair + (bits){0});
}

/// The nearest whole numbers.
INLINE fixed round_to_pairs(vec low, vec high)
{
    // Adding this leaves the nearest whole number in a float's last bits.
    const float rounder = 0x1.8p23F;
    return (fixed)((bits)(high + rounder) << 16 | ((bits)(low + rounder) & 0xFFFF));
}

/// a * b / 32768, rounded.
INLINE fixed fixed_product(fixed a, fixed b)
{
#ifdef NATIVE_FIXED
    return NATIVE_FIXED(mulhrs_epi16, a, b);
#elif LANES == 4 && defined(__SSE2__)
    return ((fixed)_mm_mulhi_epi16((__m128i)a, (__m128i)b) << 1) + (((a * b >> 14) + 1) >> 1);
#elif LANES == 4 && defined(__aarch64__)
    return (fixed)vqrdmulhq_s16((int16x8_t)a, (int16x8_t)b);
#else
    fixed product;
    for (int lane = 0; lane < 2 * LANES; lane++)
        product[lane] = (uint16_t)(((int16_t)a[lane] * (int16_t)b[lane] + 0x4000) >> 15);
    return product;
#endif
}

/// The sum of the squares of each pair.
INLINE bits pair_power(fixed pairs)
{
#ifdef NATIVE_FIXED
    return (bits)NATIVE_FIXED(madd_epi16, pairs, pairs);
#elif LANES == 4 && defined(__SSE2__)
    return (bits)_mm_madd_epi16((__m128i)pairs, (__m128i)pairs);
#else
    const indices low = (indices)((bits)pairs << 16) >> 16;
    const indices high = (indices)pairs >> 16;
    return (bits)(low * low) + (bits)(high * high);
#endif
}

INLINE fixed choose_fixed(fixed mask, fixed set, fixed clear)
{
    return (mask & set) | (~mask & clear);
}

INLINE fixed unsigned_max(fixed a, fixed b)
{
#ifdef NATIVE_FIXED
    return NATIVE_FIXED(max_epu16, a, b);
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

// Signed, for numbers that are compared. Their sums must not overflow.
typedef int16_t shorts __attribute__((vector_size(4 * LANES), may_alias));
typedef int16_t unaligned_shorts __attribute__((vector_size(4 * LANES), may_alias, aligned(2)));

#ifdef NATIVE_FIXED
#define NATIVE_SHORTS(x86, arm, a, b) (shorts) NATIVE_FIXED(x86, a, b)
#elif LANES == 4 && defined(__SSE2__)
#define NATIVE_SHORTS(x86, arm, a, b) (shorts) _mm_##x86((__m128i)(a), (__m128i)(b))
#elif LANES == 4 && defined(__aarch64__)
#define NATIVE_SHORTS(x86, arm, a, b) (shorts) arm
#endif

INLINE shorts splat_short(int16_t value)
{
    return value + (shorts){0};
}

INLINE shorts choose_if_equal(shorts a, shorts b, shorts equal, shorts unequal)
{
#if LANES == 16 && defined(__AVX512BW__)
    return (shorts)_mm512_mask_blend_epi16(_mm512_cmpeq_epi16_mask((__m512i)a, (__m512i)b),
                                           (__m512i)unequal, (__m512i)equal);
#else
    return unequal ^ ((a == b) & (equal ^ unequal));
#endif
}

INLINE shorts shorts_min(shorts a, shorts b)
{
#ifdef NATIVE_SHORTS
    return NATIVE_SHORTS(min_epi16, vminq_s16((int16x8_t)a, (int16x8_t)b), a, b);
#else
    return b ^ ((a < b) & (a ^ b));
#endif
}

INLINE shorts shorts_max(shorts a, shorts b)
{
#ifdef NATIVE_SHORTS
    return NATIVE_SHORTS(max_epi16, vmaxq_s16((int16x8_t)a, (int16x8_t)b), a, b);
#else
    return b ^ ((a > b) & (a ^ b));
#endif
}

INLINE shorts shorts_abs(shorts a)
{
#if LANES == 16 && defined(__AVX512BW__)
    return (shorts)_mm512_abs_epi16((__m512i)a);
#elif LANES == 8 && defined(__AVX2__)
    return (shorts)_mm256_abs_epi16((__m256i)a);
#else
    return shorts_max(a, -a);
#endif
}

/// `max(0, a - b)`, where neither is negative.
INLINE shorts shorts_excess(shorts a, shorts b)
{
#ifdef NATIVE_SHORTS
    return NATIVE_SHORTS(subs_epu16, vqsubq_u16((uint16x8_t)a, (uint16x8_t)b), a, b);
#else
    return (a > b) & (a - b);
#endif
}
