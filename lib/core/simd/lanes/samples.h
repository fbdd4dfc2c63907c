// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Passes over the samples of an oversampled symbol.

#include "simd/lanes/vector.h"

INLINE cvec clipping_noise(papr_clipper clipper, float threshold, cvec x)
{
    const vec power = cdot(x, x);
    const bits over = (bits)(power > threshold * threshold);
    if (clipper == PAPR_CLIP_WHOLE)
        return (cvec){where(over, x.re), where(over, x.im)};
    return cscale(where(over, 1.0F - threshold * inverse_sqrt(power)), x);
}

INLINE void clip_as(papr_clipper clipper, papr_clipping *clipping, papr_samples in, size_t count,
                    papr_samples noise)
{
    const float threshold = clipping->threshold;
    uint32_t *vectors = clipping->vectors;
    size_t found = 0;
    for (uint32_t i = 0; i < count / LANES; i++) {
        const cvec x = cload(in, i);
        cstore(noise, i,
               clipper == PAPR_CLIP_WHOLE ? clipping_noise(clipper, threshold, x)
                                          : held((cvec){{0}, {0}}));
        vectors[found] = i;
        found += any_lane((bits)(cdot(x, x) > threshold * threshold));
    }
    // The excess costs a root, so it is taken only in the few vectors that have any.
    for (size_t i = 0; clipper == PAPR_CLIP_EXCESS && i < found; i++)
        cstore(noise, vectors[i], clipping_noise(clipper, threshold, cload(in, vectors[i])));
    clipping->count = found;
}

static void clip(papr_clipping *clipping, papr_samples in, size_t count, papr_samples noise)
{
    if (clipping->clipper == PAPR_CLIP_WHOLE)
        clip_as(PAPR_CLIP_WHOLE, clipping, in, count, noise);
    else
        clip_as(PAPR_CLIP_EXCESS, clipping, in, count, noise);
}

INLINE vec power_from(papr_samples samples, ptrdiff_t first)
{
    const cvec x = {load_unaligned(samples.re + first), load_unaligned(samples.im + first)};
    return cdot(x, x);
}

static float fit(const papr_clipping *clipping, papr_samples in, papr_samples filtered)
{
    vec match = {0};
    vec strength = {0};
    for (size_t i = 0; i < clipping->count; i++) {
        const ptrdiff_t vector = clipping->vectors[i];
        const vec here = power_from(in, vector * LANES);
        const bits summit = (bits)((here > clipping->threshold * clipping->threshold) &
                                   (here > power_from(in, vector * LANES - 1)) &
                                   (here >= power_from(in, vector * LANES + 1)));
        const cvec noise =
            clipping_noise(clipping->clipper, clipping->threshold, cload(in, vector));
        const cvec shape = cload(filtered, vector);
        match += where(summit, cdot(noise, shape));
        strength += where(summit, cdot(shape, shape));
    }
    float sums[2];
    sum_lanes((cvec){match, strength}, sums);
    return sums[1] > 0 ? sums[0] / sums[1] : 0;
}

static float subtract(papr_samples samples, float factor, papr_samples other, size_t count)
{
    vec peak = {0};
    for (size_t i = 0; i < count / LANES; i++) {
        const cvec x = csub(cload(samples, i), cscale(splat(factor), cload(other, i)));
        cstore(samples, i, x);
        peak = vmax(peak, cdot(x, x));
    }
    return highest_lane(peak);
}

static void clip_with_memory(float threshold, float carry, papr_samples in, size_t count,
                             papr_samples memory)
{
    for (size_t i = 0; i < count / LANES; i++) {
        const cvec x = cadd(cload(in, i), cscale(splat(carry), cload(memory, i)));
        const vec share = 1.0F - threshold * rough_inverse_sqrt(cdot(x, x) + FLT_MIN);
        cstore(memory, i, cscale(vmax(share, splat(0)), x));
    }
}

static float interleaved_peak(const papr_complex *samples, size_t count)
{
    vec peak = {0};
    for (size_t i = 0; i < 2 * count / LANES; i++) {
        const vec parts = ((const vec *)samples)[i];
        const vec squares = parts * parts;
        peak = vmax(peak, squares + SHUFFLE(squares, squares, OTHER_PART));
    }
    return highest_lane(peak);
}
