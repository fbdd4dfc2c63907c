// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// A descent's steps on the bins of a symbol. Arrays hold both parts of every bin.

#include "simd/lanes/vector.h"

#include <math.h>

#define AT(array) (((vec *)(array))[i])

INLINE vec clamp_to_one(vec value)
{
    return vmin(vmax(value, splat(-1)), splat(1));
}

static void step_signs(const papr_sign_step *step, const papr_complex *gradient, size_t parts)
{
    const papr_sign_step s = *step;
    for (size_t i = 0; i < parts / LANES; i++) {
        const vec given = AT(s.given);
        const vec products = AT(gradient) * given;
        const vec slope = products + SHUFFLE(products, products, OTHER_PART);
        const vec before = AT(s.signs);
        const vec after = s.momentum * before + (s.push - s.momentum) * clamp_to_one(before) -
                          s.rate * AT(s.step_sizes) * slope;
        AT(s.signs) = after;
        if (s.whole)
            AT(s.trial) = (vec)((bits)given ^ ((bits)after & SIGN_BIT));
        else
            AT(s.trial) = given * clamp_to_one(after);
    }
}

static void step_within_bound(const papr_bounded_step *step, const papr_complex *gradient,
                              size_t parts)
{
    const papr_bounded_step s = *step;
    const size_t half = parts / LANES / 2;
    cvec sums[2] = {0};
    for (size_t pair = 0; pair < half; pair++)
        UNROLLED_FOR (size_t k = 0; k < 2; k++) {
            const size_t i = 2 * pair + k;
            const vec slope = AT(gradient);
            sums[k].re += slope * AT(s.data);
            sums[k].im += slope * AT(s.ease) * slope;
        }
    float totals[2];
    sum_lanes(cadd(sums[0], sums[1]), totals);
    const float along = totals[0] / s.data_power;
    const float steepness = totals[1] - s.data_ease * along * totals[0];
    // Where the gradient lies along the data, the difference is mere rounding error.
    const float rate = steepness > 1e-4F * totals[1] ? s.length / sqrtf(steepness) : 0;

    vec errors[2] = {0};
    for (size_t pair = 0; pair < half; pair++)
        UNROLLED_FOR (size_t k = 0; k < 2; k++) {
            const size_t i = 2 * pair + k;
            const vec moved = AT(s.ahead) - rate * AT(s.ease) * (AT(gradient) - along * AT(s.data));
            AT(s.ahead) = moved;
            errors[k] += moved * AT(s.is_data) * moved;
        }
    sum_lanes((cvec){errors[0], errors[1]}, totals);
    const float error = totals[0] + totals[1];
    const float excess = error > s.most_error ? 1 - sqrtf(s.most_error / error) : 0;

    for (size_t i = 0; i < 2 * half; i++) {
        const vec change = AT(s.ahead) * (1 - excess * AT(s.is_data));
        const vec ahead = change + s.momentum * (change - AT(s.change));
        AT(s.change) = change;
        AT(s.ahead) = ahead;
        AT(s.trial) = AT(s.given) + ahead;
    }
}
