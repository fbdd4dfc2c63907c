// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The butterflies and passes of a decimation-in-time transform whose elements are vectors.

#include "simd/lanes/vector.h"

/// An inverse transform of 2 or 4 points, from bit-reversed to natural order.
INLINE void butterfly(cvec x[4], size_t radix)
{
    const cvec even = cadd(x[0], x[1]);
    const cvec odd = csub(x[0], x[1]);
    if (radix == 2) {
        x[0] = even;
        x[1] = odd;
        return;
    }
    const cvec sum = cadd(x[2], x[3]);
    const cvec difference = csub(x[2], x[3]);
    x[0] = cadd(even, sum);
    x[1] = (cvec){odd.re - difference.im, odd.im + difference.re};
    x[2] = csub(even, sum);
    x[3] = (cvec){odd.re + difference.im, odd.im - difference.re};
}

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

/// When lanes hold phases of one symbol each has its own twiddle; candidates share theirs.
typedef enum { PHASES, CANDIDATES } lane_content;

enum { KEEP_SAMPLES = 1, FIND_PEAK = 2 };

INLINE cvec twiddle(const papr_lane_plan *plan, lane_content content, size_t row, size_t quarter)
{
    const size_t index = 3 * row + quarter - 1;
    return content == PHASES ? held(((const cvec *)plan->twiddles)[index])
                             : csplat(plan->twiddles + 2 * index);
}

/// Joins four transforms of `span` vectors that start at `first`.
INLINE vec join(const papr_lane_plan *plan, lane_content content, papr_samples samples,
                size_t first, size_t span, unsigned work)
{
    const papr_lane_plan local = *plan; // stores of vectors may alias anything else
    vec peak = {0};
    for (size_t i = 0; i < span; i++) {
        cvec x[4] = {cload(samples, first + i)};
        UNROLLED_FOR (size_t q = 1; q < 4; q++)
            x[q] =
                cmul(cload(samples, first + i + q * span), twiddle(&local, content, span + i, q));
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
                   cmul_conjugate(x[q], twiddle(&local, PHASES, span + i, q)));
    }
}

/// A twig is four leaves, joined. This makes every longer join, but the last, that the twig
/// ending at `end` completes: depth first, so that long transforms stay in cache.
INLINE void join_completed(const papr_lane_plan *plan, lane_content content, papr_samples samples,
                           size_t end)
{
    for (size_t span = 4 * plan->leaf; 4 * span < plan->vectors && !(end & (4 * span - 1));
         span *= 4)
        join(plan, content, samples, end - 4 * span, span, KEEP_SAMPLES);
}
