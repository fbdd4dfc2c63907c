// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The butterflies and passes of a decimation-in-time transform whose elements are vectors.

#include "simd/lanes/vector.h"

/// An inverse transform of 2 or 4 points, from bit-reversed to natural order.
#define DEFINE_BUTTERFLY(name, type, add, subtract)                                                \
    INLINE void name(type x[4], size_t radix)                                                      \
    {                                                                                              \
        const type even = add(x[0], x[1]);                                                         \
        const type odd = subtract(x[0], x[1]);                                                     \
        x[0] = even;                                                                               \
        x[1] = odd;                                                                                \
        if (radix == 2)                                                                            \
            return;                                                                                \
        const type sum = add(x[2], x[3]);                                                          \
        const type difference = subtract(x[2], x[3]);                                              \
        x[0] = add(even, sum);                                                                     \
        x[1] = (type){odd.re - difference.im, odd.im + difference.re};                             \
        x[2] = subtract(even, sum);                                                                \
        x[3] = (type){odd.re + difference.im, odd.im - difference.re};                             \
    }

DEFINE_BUTTERFLY(butterfly, cvec, cadd, csub)

INLINE void adjoint_butterfly(cvec x[4], size_t radix)
{
    if (radix == 2) {
        butterfly(x, 2);
        return;
    }
    const cvec even = cadd(x[0], x[2]);
    const cvec sum = csub(x[0], x[2]);
    const cvec odd = cadd(x[1], x[3]);
    const cvec difference = {x[1].im - x[3].im, x[3].re - x[1].re};
    x[0] = cadd(even, odd);
    x[1] = csub(even, odd);
    x[2] = cadd(sum, difference);
    x[3] = csub(sum, difference);
}

INLINE size_t bit_reversed(size_t index, size_t radix)
{
    return radix == 4 ? (index & 1) << 1 | index >> 1 : index;
}

/// Three factors for each butterfly: vectors, or numbers that serve every lane.
typedef struct {
    const float *factors;
    bool by_lane;
} twiddle_table;

INLINE twiddle_table lane_twiddles(const float *factors)
{
    return (twiddle_table){factors, true};
}

INLINE cvec twiddle(twiddle_table table, size_t row, size_t input)
{
    const size_t index = 3 * row + input - 1;
    return held(table.by_lane ? ((const cvec *)table.factors)[index]
                              : csplat(table.factors + 2 * index));
}

/// The butterfly of inputs times their twiddles. a - w b is taken as 2 a - (a + w b), which saves
/// two operations.
INLINE void twiddled_butterfly(cvec x[4], size_t radix, twiddle_table table, size_t row)
{
    const vec two = splat(2);
    const cvec even = cmul_add(x[1], twiddle(table, row, 1), x[0]);
    const cvec odd = csub(cscale(two, x[0]), even);
    x[0] = even;
    x[1] = odd;
    if (radix == 2)
        return;
    const cvec third = cmul(x[2], twiddle(table, row, 2));
    const cvec sum = cmul_add(x[3], twiddle(table, row, 3), third);
    const cvec difference = csub(cscale(two, third), sum);
    x[0] = cadd(even, sum);
    x[1] = (cvec){odd.re - difference.im, odd.im + difference.re};
    x[2] = csub(even, sum);
    x[3] = (cvec){odd.re + difference.im, odd.im - difference.re};
}

INLINE void adjoint_twiddled_butterfly(cvec x[4], size_t radix, twiddle_table table, size_t row)
{
    adjoint_butterfly(x, radix);
    UNROLLED_FOR (size_t q = 1; q < radix; q++)
        x[q] = cmul_conjugate(x[q], twiddle(table, row, q));
}

INLINE vec highest_power(const cvec x[4])
{
    return vmax(vmax(cdot(x[0], x[0]), cdot(x[1], x[1])), vmax(cdot(x[2], x[2]), cdot(x[3], x[3])));
}

enum { KEEP_SAMPLES = 1, FIND_PEAK = 2 };

/// Joins four transforms of `span` vectors that start at `first`.
INLINE vec join(twiddle_table table, papr_samples samples, size_t first, size_t span, unsigned work)
{
    vec peak = {0};
    for (size_t i = 0; i < span; i++) {
        cvec x[4];
        UNROLLED_FOR (size_t q = 0; q < 4; q++)
            x[q] = cload(samples, first + i + q * span);
        twiddled_butterfly(x, 4, table, span + i);
        if (work & KEEP_SAMPLES)
            UNROLLED_FOR (size_t q = 0; q < 4; q++)
                cstore(samples, first + i + q * span, x[q]);
        if (work & FIND_PEAK)
            peak = vmax(peak, highest_power(x));
    }
    return peak;
}

/// The adjoint of join.
INLINE void split(twiddle_table table, papr_samples samples, size_t first, size_t span)
{
    for (size_t i = 0; i < span; i++) {
        cvec x[4];
        UNROLLED_FOR (size_t q = 0; q < 4; q++)
            x[q] = cload(samples, first + i + q * span);
        adjoint_twiddled_butterfly(x, 4, table, span + i);
        UNROLLED_FOR (size_t q = 0; q < 4; q++)
            cstore(samples, first + i + q * span, x[q]);
    }
}

/// Whether the vectors before `end` complete a join, other than the last, of four times `span`.
/// Joins are made as soon as they can be, depth first, so that long transforms stay in cache.
INLINE bool completes_inner_join(size_t vectors, size_t end, size_t span)
{
    return 4 * span < vectors && !(end & (4 * span - 1));
}
