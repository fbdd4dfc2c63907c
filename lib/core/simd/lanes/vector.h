// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Real and complex vectors of LANES floats. All that depends on the instruction set is here.

#include "simd/kernels.h"

#include <float.h>
#include <string.h>

#if LANES == 16 && defined(__AVX512F__)
#include <immintrin.h>
#define NATIVE_MAX _mm512_max_ps
#define NATIVE_MIN _mm512_min_ps
#define NATIVE_INVERSE_SQRT _mm512_rsqrt14_ps
#define NATIVE_ANY(mask) _mm512_movepi32_mask((__m512i)(mask))
#define VECTOR_REGISTER "+v"
#elif LANES == 8 && defined(__AVX2__)
#include <immintrin.h>
#define NATIVE_MAX _mm256_max_ps
#define NATIVE_MIN _mm256_min_ps
#define NATIVE_INVERSE_SQRT _mm256_rsqrt_ps
#define NATIVE_ANY(mask) _mm256_movemask_ps((__m256)(mask))
#define VECTOR_REGISTER "+x"
#elif LANES == 4 && defined(__SSE2__)
#include <emmintrin.h>
#define NATIVE_MAX _mm_max_ps
#define NATIVE_MIN _mm_min_ps
#define NATIVE_INVERSE_SQRT _mm_rsqrt_ps
#define NATIVE_ANY(mask) _mm_movemask_ps((__m128)(mask))
#elif LANES == 4 && defined(__aarch64__)
#include <arm_neon.h>
#define NATIVE_MAX vmaxq_f32
#define NATIVE_MIN vminq_f32
#define NATIVE_ANY vmaxvq_u32
#endif

// EACH_LANE(f) is f(0), f(1), ... for every lane.
#define FOUR_LANES(f, l) f(l), f((l) + 1), f((l) + 2), f((l) + 3)
#if LANES == 4
#define EACH_LANE(f) FOUR_LANES(f, 0)
#elif LANES == 8
#define EACH_LANE(f) FOUR_LANES(f, 0), FOUR_LANES(f, 4)
#else
#define EACH_LANE(f) FOUR_LANES(f, 0), FOUR_LANES(f, 4), FOUR_LANES(f, 8), FOUR_LANES(f, 12)
#endif

// Lane l of the result is lane f(l) of a and b laid end to end.
#ifdef __clang__
#define SHUFFLE(a, b, f) __builtin_shufflevector(a, b, EACH_LANE(f))
#else
#define SHUFFLE(a, b, f) __builtin_shuffle(a, b, (bits){EACH_LANE(f)})
#endif

// Arguments that are constant at the call specialise the loops of an inlined function. Builds that
// only test do without: sanitized or emulated, all those copies take minutes to compile.
#if defined(__SANITIZE_ADDRESS__) || (LANES == 16 && !defined(__AVX512F__))
#define INLINE static inline
#define UNROLLED_FOR for
#else
#define INLINE static inline __attribute__((always_inline))
#define UNROLLED_FOR _Pragma("GCC unroll 16") for
#endif

typedef float vec __attribute__((vector_size(4 * LANES), may_alias));
typedef float unaligned_vec __attribute__((vector_size(4 * LANES), may_alias, aligned(4)));
typedef uint32_t bits __attribute__((vector_size(4 * LANES)));
typedef int32_t indices __attribute__((vector_size(4 * LANES)));
typedef float quad __attribute__((vector_size(16)));

typedef struct {
    vec re, im;
} cvec;

static const uint32_t SIGN_BIT = 0x80000000U;

INLINE vec splat(float value)
{
    return value - (vec){0};
}

INLINE vec load_unaligned(const float *from)
{
    return *(const unaligned_vec *)from;
}

/// `value` where `mask` is set, and zero elsewhere.
INLINE vec where(bits mask, vec value)
{
    return (vec)(mask & (bits)value);
}

INLINE vec choose(bits mask, vec set, vec clear)
{
    return (vec)((mask & (bits)set) | (~mask & (bits)clear));
}

INLINE vec vmax(vec a, vec b)
{
#ifdef NATIVE_MAX
    return NATIVE_MAX(a, b);
#else
    return choose((bits)(a > b), a, b);
#endif
}

INLINE vec vmin(vec a, vec b)
{
#ifdef NATIVE_MIN
    return NATIVE_MIN(a, b);
#else
    return choose((bits)(a < b), a, b);
#endif
}

INLINE bool any_lane(bits mask)
{
#ifdef NATIVE_ANY
    return NATIVE_ANY(mask) != 0;
#else
    uint32_t any = 0;
    for (int lane = 0; lane < LANES; lane++)
        any |= mask[lane];
    return any != 0;
#endif
}

/// Within 2e-3.
INLINE vec rough_inverse_sqrt(vec value)
{
#ifdef NATIVE_INVERSE_SQRT
    return NATIVE_INVERSE_SQRT(value);
#else
    const vec root = (vec)(0x5F375A86U - ((bits)value >> 1));
    return root * (1.5F - 0.5F * value * root * root);
#endif
}

/// Within 5e-6.
INLINE vec inverse_sqrt(vec value)
{
    const vec root = rough_inverse_sqrt(value);
    return root * (1.5F - 0.5F * value * root * root);
}

/// Each index is taken modulo 8.
INLINE vec look_up(const float table[8], indices index)
{
#if LANES == 16 && defined(__AVX512F__)
    return _mm512_permutexvar_ps((__m512i)index, _mm512_broadcast_f32x8(_mm256_loadu_ps(table)));
#elif LANES == 8 && defined(__AVX2__)
    return _mm256_permutevar8x32_ps(_mm256_loadu_ps(table), (__m256i)index);
#else
#define FROM_TABLE(l) table[index[l] & 7]
    return (vec){EACH_LANE(FROM_TABLE)};
#endif
}

#define OTHER_PART(l) ((l) ^ 1)
#define OTHER_PAIR(l) ((l) ^ 2)
#define OTHER_QUAD(l) (((l) ^ 4) % LANES)
#define OTHER_OCTET(l) (((l) ^ 8) % LANES)

INLINE float highest_lane(vec value)
{
    if (LANES > 8)
        value = vmax(value, SHUFFLE(value, value, OTHER_OCTET));
    if (LANES > 4)
        value = vmax(value, SHUFFLE(value, value, OTHER_QUAD));
    value = vmax(value, SHUFFLE(value, value, OTHER_PAIR));
    return vmax(value, SHUFFLE(value, value, OTHER_PART))[0];
}

#define ZIP_LOW(l) ((l) / 4 * 4 + (l) % 4 / 2 + (l) % 2 * LANES)
#define ZIP_HIGH(l) (ZIP_LOW(l) + 2)
#define QUAD_EVENS(l) ((l) / 4 * 4 + (l) % 2 * 2 + (l) % 4 / 2 * LANES)
#define QUAD_ODDS(l) (QUAD_EVENS(l) + 1)

INLINE void sum_lanes(cvec value, float sum[2])
{
    const vec pairs = SHUFFLE(value.re, value.im, ZIP_LOW) + SHUFFLE(value.re, value.im, ZIP_HIGH);
    quad quads[LANES / 4];
    memcpy(quads, &pairs, sizeof pairs);
    UNROLLED_FOR (int i = 1; i < LANES / 4; i++)
        quads[0] += quads[i];
    const quad total = quads[0] + (quad){quads[0][2], quads[0][3], quads[0][2], quads[0][3]};
    memcpy(sum, &total, 2 * sizeof(float));
}

/// Stops the compiler from loading a value again for each use: loads are what limits a pass.
INLINE cvec held(cvec value)
{
#ifdef VECTOR_REGISTER
    __asm__("" : VECTOR_REGISTER(value.re), VECTOR_REGISTER(value.im));
#endif
    return value;
}

INLINE cvec cload(papr_samples from, size_t vector)
{
    return held((cvec){((const vec *)from.re)[vector], ((const vec *)from.im)[vector]});
}

INLINE void cstore(papr_samples to, size_t vector, cvec value)
{
    ((vec *)to.re)[vector] = value.re;
    ((vec *)to.im)[vector] = value.im;
}

#define REAL_PART(l) (2 * (l))
#define IMAGINARY_PART(l) (2 * (l) + 1)
#define FIRST_PARTS(l) ((l) / 2 + (l) % 2 * LANES)
#define LAST_PARTS(l) (FIRST_PARTS(l) + LANES / 2)

INLINE cvec load_interleaved(const papr_complex *from)
{
    const vec first = load_unaligned((const float *)from);
    const vec last = load_unaligned((const float *)from + LANES);
    return (cvec){SHUFFLE(first, last, REAL_PART), SHUFFLE(first, last, IMAGINARY_PART)};
}

INLINE void store_interleaved(papr_complex *to, cvec value)
{
    ((unaligned_vec *)to)[0] = SHUFFLE(value.re, value.im, FIRST_PARTS);
    ((unaligned_vec *)to)[1] = SHUFFLE(value.re, value.im, LAST_PARTS);
}

INLINE cvec csplat(const float parts[2])
{
    return (cvec){splat(parts[0]), splat(parts[1])};
}

INLINE cvec cadd(cvec a, cvec b)
{
    return (cvec){a.re + b.re, a.im + b.im};
}

INLINE cvec csub(cvec a, cvec b)
{
    return (cvec){a.re - b.re, a.im - b.im};
}

INLINE cvec cscale(vec factor, cvec a)
{
    return (cvec){factor * a.re, factor * a.im};
}

INLINE cvec cmul(cvec a, cvec b)
{
    return (cvec){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

INLINE cvec cmul_conjugate(cvec a, cvec b)
{
    return (cvec){a.re * b.re + a.im * b.im, a.im * b.re - a.re * b.im};
}

INLINE cvec cmul_add(cvec a, cvec b, cvec sum)
{
    return (cvec){sum.re + a.re * b.re - a.im * b.im, sum.im + a.re * b.im + a.im * b.re};
}

INLINE cvec cmul_conjugate_add(cvec a, cvec b, cvec sum)
{
    return (cvec){sum.re + a.re * b.re + a.im * b.im, sum.im + a.im * b.re - a.re * b.im};
}

INLINE vec cdot(cvec a, cvec b)
{
    return a.re * b.re + a.im * b.im;
}
