// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Low-rank maps of a symbol: its products with a few real rows, and sums of such rows.

#include "simd/lanes/vector.h"

enum { ROWS_AT_ONCE = 4 };

static void project(const papr_row_space *space, const float *rows, size_t count,
                    const papr_complex *symbol, papr_complex *products)
{
    const papr_row_space local = *space;
    const float *parts = (const float *)(symbol + local.first);
#pragma omp simd
    for (size_t i = 0; i < local.span; i++) {
        local.scratch.re[i] = parts[2 * i] * local.turn.re[i] - parts[2 * i + 1] * local.turn.im[i];
        local.scratch.im[i] = parts[2 * i] * local.turn.im[i] + parts[2 * i + 1] * local.turn.re[i];
    }
    // An overflow in an earlier symbol would otherwise live on here as NaN.
    for (size_t i = local.span; i < local.stride; i++)
        local.scratch.re[i] = local.scratch.im[i] = 0;
    const size_t vectors = local.stride / LANES;
    for (size_t row = 0; row < count; row += ROWS_AT_ONCE) {
        const vec *first_row = (const vec *)rows + row * vectors;
        cvec sums[ROWS_AT_ONCE] = {0};
        for (size_t i = 0; i < vectors; i++) {
            const cvec x = cload(local.scratch, i);
            UNROLLED_FOR (size_t k = 0; k < ROWS_AT_ONCE; k++)
                sums[k] = cadd(sums[k], cscale(first_row[k * vectors + i], x));
        }
        UNROLLED_FOR (size_t k = 0; k < ROWS_AT_ONCE; k++)
            sum_lanes(sums[k], (float *)(products + row + k));
    }
}

static void expand(const papr_row_space *space, const float *rows, size_t count,
                   const papr_complex *factors, papr_complex *symbol)
{
    const papr_row_space local = *space;
    const size_t vectors = local.stride / LANES;
    for (size_t row = 0; row < count; row += ROWS_AT_ONCE) {
        const vec *first_row = (const vec *)rows + row * vectors;
        cvec factor[ROWS_AT_ONCE];
        UNROLLED_FOR (size_t k = 0; k < ROWS_AT_ONCE; k++)
            factor[k] = csplat((const float *)(factors + row + k));
        for (size_t i = 0; i < vectors; i++) {
            cvec sum = row ? cload(local.scratch, i) : (cvec){{0}, {0}};
            UNROLLED_FOR (size_t k = 0; k < ROWS_AT_ONCE; k++)
                sum = cadd(sum, cscale(first_row[k * vectors + i], factor[k]));
            cstore(local.scratch, i, sum);
        }
    }
    float *parts = (float *)(symbol + local.first);
#pragma omp simd
    for (size_t i = 0; i < local.span; i++) {
        const float re = local.scratch.re[i];
        const float im = local.scratch.im[i];
        parts[2 * i] += re * local.turn.re[i] + im * local.turn.im[i];
        parts[2 * i + 1] += im * local.turn.re[i] - re * local.turn.im[i];
    }
}
