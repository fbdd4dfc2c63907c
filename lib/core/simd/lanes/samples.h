// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Passes over the samples of an oversampled symbol.

#include "simd/lanes/vector.h"

INLINE void clip_as(papr_clipper clipper, float threshold, papr_samples in, size_t count,
                    papr_samples noise, float *depth)
{
    const vec limit = splat(threshold * threshold);
    for (size_t i = 0; i < count / LANES; i++) {
        const cvec x = cload(in, i);
        const vec power = cdot(x, x);
        const bits over = (bits)(power > limit);
        if (clipper == PAPR_CLIP_WHOLE) {
            ((vec *)depth)[i] = where(over, power);
            cstore(noise, i, (cvec){where(over, x.re), where(over, x.im)});
        } else {
            const vec excess = where(over, 1.0F - threshold * inverse_sqrt(power));
            ((vec *)depth)[i] = excess;
            cstore(noise, i, cscale(excess, x));
        }
    }
}

static void clip(papr_clipper clipper, float threshold, papr_samples in, size_t count,
                 papr_samples noise, float *depth)
{
    if (clipper == PAPR_CLIP_WHOLE)
        clip_as(PAPR_CLIP_WHOLE, threshold, in, count, noise, depth);
    else
        clip_as(PAPR_CLIP_EXCESS, threshold, in, count, noise, depth);
}

static float fit(papr_clipper clipper, papr_samples in, const float *depth, papr_samples filtered,
                 size_t count)
{
    vec match = {0};
    vec energy = {0};
    for (size_t i = 0; i < count / LANES; i++) {
        const float *around = depth + i * LANES;
        const vec here = load_unaligned(around);
        const bits summit =
            (bits)((here > load_unaligned(around - 1)) & (here >= load_unaligned(around + 1)));
        const cvec shape = cload(filtered, i);
        vec along = cdot(cload(in, i), shape);
        if (clipper == PAPR_CLIP_EXCESS)
            along *= here;
        match += where(summit, along);
        energy += where(summit, cdot(shape, shape));
    }
    float sums[2];
    sum_lanes((cvec){match, energy}, sums);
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
                             papr_samples memory, papr_samples noise)
{
    for (size_t i = 0; i < count / LANES; i++) {
        const cvec x = cadd(cload(in, i), cscale(splat(carry), cload(memory, i)));
        const vec power = cdot(x, x);
        const bits over = (bits)(power > threshold * threshold);
        const cvec excess = cscale(where(over, 1.0F - threshold * inverse_sqrt(power)), x);
        cstore(memory, i, excess);
        cstore(noise, i, excess);
    }
}

/// The share of a sample that the amplifier takes off, and twice its slope over the power.
typedef struct {
    vec share, slope;
} compression;

// Pade's approximation of Rapp's curve, within 4 % up to saturation.
INLINE compression compress(papr_rapp amplifier, cvec x)
{
    const float smoothness = (float)amplifier.smoothness;
    const vec level = amplifier.drive * cdot(x, x);
    vec steepness = splat(1);
    for (int i = 1; i < amplifier.smoothness; i++)
        steepness *= level;
    const vec damping = 1.0F / (1.0F + (0.5F + 0.25F / smoothness) * steepness * level);
    return (compression){0.5F / smoothness * steepness * level * damping,
                         amplifier.drive * steepness * damping * damping};
}

static void distort(papr_rapp amplifier, papr_samples in, size_t count, papr_samples out)
{
    for (size_t i = 0; i < count / LANES; i++) {
        const cvec x = cload(in, i);
        cstore(out, i, cscale(compress(amplifier, x).share, x));
    }
}

static void distort_adjoint(papr_rapp amplifier, float own_share, papr_samples in, size_t count,
                            papr_samples gradient)
{
    for (size_t i = 0; i < count / LANES; i++) {
        const cvec x = cload(in, i);
        const compression curve = compress(amplifier, x);
        const cvec pull = cadd(cload(gradient, i), cscale(own_share * curve.share, x));
        cstore(gradient, i,
               cadd(cscale(curve.share, pull), cscale(curve.slope * cdot(pull, x), x)));
    }
}

#define OTHER_PART(l) ((l) ^ 1)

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
