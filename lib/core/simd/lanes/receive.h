// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The kernels of simd/receive_kernels.h. The last vector of an array is filled up with zeros.

#include "simd/lanes/vector.h"

#define LANE_NUMBER(l) (l)

/// Reads no more than `count` floats, which may be negative.
INLINE vec load_at_most(const float *from, ptrdiff_t count)
{
    if (count >= LANES)
        return load_unaligned(from);
#if LANES == 16 && defined(__AVX512F__)
    return _mm512_maskz_loadu_ps((__mmask16)((1U << (count > 0 ? count : 0)) - 1), from);
#elif LANES == 8 && defined(__AVX2__)
    return _mm256_maskload_ps(from, (__m256i)((indices){EACH_LANE(LANE_NUMBER)} < (int)count));
#else
#define IF_PRESENT(l) ((l) < count ? from[l] : 0)
    return (vec){EACH_LANE(IF_PRESENT)};
#endif
}

// The parts of half as many values as there are lanes, as they lie in memory.
INLINE vec load_parts(const papr_complex *from, size_t count)
{
    return load_at_most((const float *)from, 2 * (ptrdiff_t)count);
}

#define REAL_PARTS(l) (2 * (l))
#define IMAGINARY_PARTS(l) (2 * (l) + 1)
#define LOWER_VALUES(l) ((l) / 2 + (l) % 2 * LANES)
#define UPPER_VALUES(l) (LOWER_VALUES(l) + LANES / 2)

INLINE cvec load_values(const papr_complex *from, size_t count)
{
    const vec low = load_parts(from, count);
    const vec high = count > LANES / 2 ? load_parts(from + LANES / 2, count - LANES / 2) : splat(0);
    return (cvec){SHUFFLE(low, high, REAL_PARTS), SHUFFLE(low, high, IMAGINARY_PARTS)};
}

INLINE void store_values(papr_complex *to, size_t count, cvec values)
{
    const vec low = SHUFFLE(values.re, values.im, LOWER_VALUES);
    const vec high = SHUFFLE(values.re, values.im, UPPER_VALUES);
    if (count == LANES) {
        ((unaligned_vec *)to)[0] = low;
        ((unaligned_vec *)to)[1] = high;
    } else {
        const vec both[2] = {low, high};
        memcpy(to, both, count * sizeof *to);
    }
}

// Runs the statements for the `n` values from `i` on: for whole vectors, where `n` is a constant,
// and then for the rest.
#define FOR_EACH_VECTOR(width, total, ...)                                                         \
    do {                                                                                           \
        size_t i = 0;                                                                              \
        for (const size_t n = (width); i + n <= (total); i += n) {                                 \
            __VA_ARGS__                                                                            \
        }                                                                                          \
        const size_t n = (total) % (width);                                                        \
        if (n) {                                                                                   \
            __VA_ARGS__                                                                            \
        }                                                                                          \
    } while (0)

#define LOWER_PAIRS(l) ((l) / 4 * 4 + (l) % 2 + (l) % 4 / 2 * LANES)
#define UPPER_PAIRS(l) (LOWER_PAIRS(l) + 2)

INLINE quad sum_four(vec a, vec b, vec c, vec d)
{
    const vec ab = SHUFFLE(a, b, ZIP_LOW) + SHUFFLE(a, b, ZIP_HIGH);
    const vec cd = SHUFFLE(c, d, ZIP_LOW) + SHUFFLE(c, d, ZIP_HIGH);
    vec sums = SHUFFLE(ab, cd, LOWER_PAIRS) + SHUFFLE(ab, cd, UPPER_PAIRS);
    if (LANES > 8)
        sums += SHUFFLE(sums, sums, OTHER_OCTET);
    if (LANES > 4)
        sums += SHUFFLE(sums, sums, OTHER_QUAD);
    return (quad){sums[0], sums[1], sums[2], sums[3]};
}

INLINE cvec splat_rounded(double _Complex value)
{
    return (cvec){splat((float)__builtin_creal(value)), splat((float)__builtin_cimag(value))};
}

// Single precision steps from vector to vector within a block, and double from block to block.
static void rotate_values(const papr_complex *in, const papr_rotation *rotation,
                          const papr_complex *factors, papr_complex *out, size_t count)
{
    enum { BLOCK = 16 * LANES };
    double _Complex start, step;
    memcpy(&start, rotation->start, sizeof start);
    memcpy(&step, rotation->step, sizeof step);
    cvec powers = {splat(1), splat(0)};
    UNROLLED_FOR (int bit = 1; bit < LANES; bit *= 2) {
        const bits has_bit = (bits)(((indices){EACH_LANE(LANE_NUMBER)} & bit) != 0);
        const cvec further = cmul(powers, splat_rounded(step));
        powers =
            (cvec){choose(has_bit, further.re, powers.re), choose(has_bit, further.im, powers.im)};
        step *= step;
    }
    const cvec vector_step = splat_rounded(step);
    for (int width = LANES; width < BLOCK; width *= 2)
        step *= step;
    for (size_t first = 0; first < count; first += BLOCK, start *= step) {
        const size_t length = count - first < BLOCK ? count - first : BLOCK;
        cvec turn = cmul(powers, splat_rounded(start));
        FOR_EACH_VECTOR(LANES, length, {
            cvec values = cmul(load_values(in + first + i, n), turn);
            if (factors)
                values = cmul(values, load_values(factors + first + i, n));
            store_values(out + first + i, n, values);
            turn = cmul(turn, vector_step);
        });
    }
}

static void multiply_values(const papr_complex *a, const papr_complex *b, papr_complex *out,
                            size_t count)
{
    FOR_EACH_VECTOR(LANES, count, {
        store_values(out + i, n, cmul(load_values(a + i, n), load_values(b + i, n)));
    });
}

static float weighted_error(const papr_complex *values, const papr_complex *points,
                            const float *weights, size_t count)
{
    vec sum = {0};
    FOR_EACH_VECTOR(LANES, count, {
        cvec error = load_values(values + i, n);
        if (points)
            error = csub(error, load_values(points + i, n));
        sum += load_at_most(weights + i, (ptrdiff_t)n) * cdot(error, error);
    });
    return sum_four(sum, sum, sum, sum)[0];
}

static papr_phase_scores score_phase(const papr_complex *values, const papr_complex *points,
                                     const float *weights, float pivot, size_t count)
{
    vec bins = {EACH_LANE(LANE_NUMBER)};
    vec phase = {0};
    vec slope = {0};
    FOR_EACH_VECTOR(LANES, count, {
        const vec error = cmul_conjugate(load_values(values + i, n), load_values(points + i, n)).im;
        const vec clamped = -vmax(-vmax(error, splat(-1)), splat(-1));
        const vec score = load_at_most(weights + i, (ptrdiff_t)n) * clamped;
        phase += score;
        slope += score * (bins - pivot);
        bins += LANES;
    });
    const quad sums = sum_four(phase, slope, phase, slope);
    return (papr_phase_scores){sums[0], sums[1]};
}

#define MINUS_PLUS(l) ((l) % 2 ? 1 : -1)

static void cross_correlate(const papr_complex *first, const papr_complex *second,
                            const papr_bin_range *ranges, size_t count, papr_cross_sums *sums)
{
    for (size_t r = 0; r < count; r++) {
        const papr_bin_range range = ranges[r];
        vec along = {0};
        vec across = {0};
        vec first_energy = {0};
        vec second_energy = {0};
        FOR_EACH_VECTOR(LANES / 2, range.count, {
            const vec a = load_parts(first + range.first + i, n);
            const vec b = load_parts(second + range.first + i, n);
            along += a * b;
            across += SHUFFLE(a, a, OTHER_PART) * b;
            first_energy += a * a;
            second_energy += b * b;
        });
        const quad totals =
            sum_four(along, across * (vec){EACH_LANE(MINUS_PLUS)}, first_energy, second_energy);
        memcpy(sums + r, &totals, sizeof totals);
    }
}

static const papr_receive_kernels receive_kernels = {
    .rotate = rotate_values,
    .multiply = multiply_values,
    .weighted_error = weighted_error,
    .score_phase = score_phase,
    .cross_correlate = cross_correlate,
};
