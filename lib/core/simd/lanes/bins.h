// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Passes over the bins of a symbol, and over scores.

#include "simd/lanes/vector.h"

#include <math.h>

static float energy(const papr_complex *symbol, size_t count)
{
    const float *parts = (const float *)symbol;
    cvec sums = {{0}, {0}};
    size_t i = 0;
    for (; i + LANES <= count; i += LANES) {
        const cvec x = {load_unaligned(parts + 2 * i), load_unaligned(parts + 2 * i + LANES)};
        sums = (cvec){sums.re + x.re * x.re, sums.im + x.im * x.im};
    }
    float halves[2];
    sum_lanes(sums, halves);
    for (i *= 2; i < 2 * count; i++)
        halves[0] += parts[i] * parts[i];
    return halves[0] + halves[1];
}

static float least(const float *values, size_t count)
{
    vec negated = -*(const vec *)values;
    for (size_t i = 1; i < count / LANES; i++)
        negated = vmax(negated, -((const vec *)values)[i]);
    return -highest_lane(negated);
}

static float least_above(const float *values, size_t count, float floor)
{
    // Two minima, since each must wait for its last value.
    vec lowest = splat(INFINITY);
    vec other = lowest;
    for (size_t i = 0; i < count / LANES; i++) {
        const vec value = ((const vec *)values)[i];
        const vec lower = vmin(other, choose((bits)(value > floor), value, splat(INFINITY)));
        other = lowest;
        lowest = lower;
    }
    return -highest_lane(-vmin(lowest, other));
}

// Shuffles within a quad are cheap, so the bins are put back in order only once, at the end.
#define IN_ORDER(l) ((l) % (LANES / 2) / 2 * 4 + (l) / (LANES / 2) * 2 + (l) % 2)

static void correlate(const papr_complex *a, const papr_complex *b, size_t count, float *out)
{
    const float *x = (const float *)a;
    const float *y = (const float *)b;
    size_t i = 0;
    for (; i + LANES <= count; i += LANES) {
        const vec low = load_unaligned(x + 2 * i) * load_unaligned(y + 2 * i);
        const vec high = load_unaligned(x + 2 * i + LANES) * load_unaligned(y + 2 * i + LANES);
        const vec sums = SHUFFLE(low, high, QUAD_EVENS) + SHUFFLE(low, high, QUAD_ODDS);
        *(unaligned_vec *)(out + i) = SHUFFLE(sums, sums, IN_ORDER);
    }
    for (; i < count; i++)
        out[i] = x[2 * i] * y[2 * i] + x[2 * i + 1] * y[2 * i + 1];
}
