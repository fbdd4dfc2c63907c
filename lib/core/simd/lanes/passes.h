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

enum { KEEP_SAMPLES = 1, FIND_PEAK = 2 };

INLINE cvec twiddle(const papr_lane_plan *plan, size_t row, size_t quarter)
{
    return held(((const cvec *)plan->twiddles)[3 * row + quarter - 1]);
}

/// Joins four transforms of `span` vectors that start at `first`.
INLINE vec join(const papr_lane_plan *plan, papr_samples samples, size_t first, size_t span,
                unsigned work)
{
    const papr_lane_plan local = *plan; // stores of vectors may alias anything else
    vec peak = {0};
    for (size_t i = 0; i < span; i++) {
        cvec x[4] = {cload(samples, first + i)};
        UNROLLED_FOR (size_t q = 1; q < 4; q++)
            x[q] = cmul(cload(samples, first + i + q * span), twiddle(&local, span + i, q));
        butterfly(x, 4);
        if (work & KEEP_SAMPLES)
            UNROLLED_FOR (size_t q = 0; q < 4; q++)
                cstore(samples, first + i + q * span, x[q]);
        if (work & FIND_PEAK)
            peak = vmax(peak, vmax(vmax(cdot(x[0], x[0]), cdot(x[1], x[1])),
                                   vmax(cdot(x[2], x[2]), cdot(x[3], x[3]))));
    }
    return peak;
}

/// The adjoint of join.
INLINE void split(const papr_lane_plan *plan, papr_samples samples, size_t first, size_t span)
{
    const papr_lane_plan local = *plan;
    for (size_t i = 0; i < span; i++) {
        cvec x[4];
        UNROLLED_FOR (size_t q = 0; q < 4; q++)
            x[q] = cload(samples, first + i + q * span);
        adjoint_butterfly(x, 4);
        cstore(samples, first + i, x[0]);
        UNROLLED_FOR (size_t q = 1; q < 4; q++)
            cstore(samples, first + i + q * span,
                   cmul_conjugate(x[q], twiddle(&local, span + i, q)));
    }
}

/// Whether the vectors before `end` complete a join, other than the last, of four times `span`.
/// Joins are made as soon as they can be, depth first, so that long transforms stay in cache.
INLINE bool completes_inner_join(size_t vectors, size_t end, size_t span)
{
    return 4 * span < vectors && !(end & (4 * span - 1));
}
