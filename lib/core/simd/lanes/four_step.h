// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The oversampled transform of one symbol as a four-step FFT. The bins are rows of LANES. Each
// column is transformed with its zero padding skipped; then squares of LANES vectors are
// transposed, and transformed the other way. Nothing is summed across lanes.

#include "simd/lanes/passes.h"

enum { QUADS = LANES / 4, BUTTERFLIES_PER_SQUARE = 4 + QUADS };

#define EVEN_QUADS(l) ((l) / 4 * 8 + (l) % 4)
#define ODD_QUADS(l) ((EVEN_QUADS(l) + 4) % (2 * LANES))

#define CSHUFFLE(a, b, f) ((cvec){SHUFFLE((a).re, (b).re, f), SHUFFLE((a).im, (b).im, f)})

/// Quad q of vector v becomes quad v of vector q.
INLINE void transpose_quads(cvec x[4])
{
    if (QUADS == 2) {
        const cvec even = CSHUFFLE(x[0], x[1], EVEN_QUADS);
        x[1] = CSHUFFLE(x[0], x[1], ODD_QUADS);
        x[0] = even;
    } else if (QUADS == 4) {
        const cvec y[4] = {CSHUFFLE(x[0], x[1], EVEN_QUADS), CSHUFFLE(x[2], x[3], EVEN_QUADS),
                           CSHUFFLE(x[0], x[1], ODD_QUADS), CSHUFFLE(x[2], x[3], ODD_QUADS)};
        x[0] = CSHUFFLE(y[0], y[1], EVEN_QUADS);
        x[1] = CSHUFFLE(y[2], y[3], EVEN_QUADS);
        x[2] = CSHUFFLE(y[0], y[1], ODD_QUADS);
        x[3] = CSHUFFLE(y[2], y[3], ODD_QUADS);
    }
}

/// In each quad, lane l of vector v becomes lane v of vector l.
INLINE void transpose_within_quads(cvec x[4])
{
    const cvec y[4] = {CSHUFFLE(x[0], x[1], QUAD_EVENS), CSHUFFLE(x[2], x[3], QUAD_EVENS),
                       CSHUFFLE(x[0], x[1], QUAD_ODDS), CSHUFFLE(x[2], x[3], QUAD_ODDS)};
    x[0] = CSHUFFLE(y[0], y[1], QUAD_EVENS);
    x[1] = CSHUFFLE(y[2], y[3], QUAD_EVENS);
    x[2] = CSHUFFLE(y[0], y[1], QUAD_ODDS);
    x[3] = CSHUFFLE(y[2], y[3], QUAD_ODDS);
}

INLINE void reverse_bits(cvec x[4], size_t radix)
{
    if (radix < 4)
        return;
    const cvec second = x[1];
    x[1] = x[2];
    x[2] = second;
}

INLINE twiddle_table column_twiddles(const papr_four_step_plan *plan)
{
    return (twiddle_table){plan->twiddles, false};
}

INLINE size_t row_of(const papr_four_step_plan *plan, size_t index, size_t r, size_t leaf,
                     size_t leaves)
{
    return plan->first_row[index] + bit_reversed(r, leaf) * leaves;
}

// Zero padding makes the first passes mere copies, so a leaf starts at a span of `oversample`.
INLINE void grow_columns(papr_four_step_plan plan, const papr_complex *symbol, papr_samples samples,
                         size_t leaf, size_t oversample)
{
    const size_t leaves = plan.vectors / (leaf * oversample);
    for (size_t index = 0; index < leaves; index++) {
        const size_t first = index * leaf * oversample;
        cvec rows[4];
        UNROLLED_FOR (size_t r = 0; r < leaf; r++)
            rows[r] = load_interleaved(symbol + row_of(&plan, index, r, leaf, leaves) * LANES);
        for (size_t i = 0; i < oversample; i++) {
            cvec x[4];
            UNROLLED_FOR (size_t r = 0; r < leaf; r++)
                x[r] = rows[r];
            if (i == 0)
                butterfly(x, leaf);
            else
                twiddled_butterfly(x, leaf, column_twiddles(&plan), oversample + i);
            UNROLLED_FOR (size_t r = 0; r < leaf; r++)
                cstore(samples, first + i + r * oversample, x[r]);
        }
        const size_t end = first + leaf * oversample;
        for (size_t span = leaf * oversample; !(end & (4 * span - 1)); span *= 4)
            join(column_twiddles(&plan), samples, end - 4 * span, span, KEEP_SAMPLES);
    }
}

INLINE void read_columns(papr_four_step_plan plan, papr_complex *symbol, papr_samples samples,
                         size_t leaf, size_t oversample)
{
    const size_t leaves = plan.vectors / (leaf * oversample);
    for (size_t index = 0; index < leaves; index++) {
        const size_t first = index * leaf * oversample;
        for (size_t span = plan.vectors / 4; span >= leaf * oversample; span /= 4)
            if (!(first & (4 * span - 1)))
                split(column_twiddles(&plan), samples, first, span);
        cvec rows[4];
        UNROLLED_FOR (size_t r = 0; r < leaf; r++)
            rows[r] = cload(samples, first + r * oversample);
        adjoint_butterfly(rows, leaf);
        for (size_t i = 1; i < oversample; i++) {
            cvec x[4];
            UNROLLED_FOR (size_t r = 0; r < leaf; r++)
                x[r] = cload(samples, first + i + r * oversample);
            adjoint_butterfly(x, leaf);
            rows[0] = cadd(rows[0], x[0]);
            UNROLLED_FOR (size_t r = 1; r < leaf; r++)
                rows[r] = cmul_conjugate_add(
                    x[r], twiddle(column_twiddles(&plan), oversample + i, r), rows[r]);
        }
        UNROLLED_FOR (size_t r = 0; r < leaf; r++)
            store_interleaved(symbol + row_of(&plan, index, r, leaf, leaves) * LANES, rows[r]);
    }
}

// Calls `function` with the leaf as a constant, and the oversampling too where it is 2 or 4.
#define WITH_OVERSAMPLE(function, plan, symbol, samples, leaf)                                     \
    ((plan)->oversample == 2   ? function(*(plan), symbol, samples, leaf, 2)                       \
     : (plan)->oversample == 4 ? function(*(plan), symbol, samples, leaf, 4)                       \
                               : function(*(plan), symbol, samples, leaf, (plan)->oversample))
#define WITH_LEAF(function, plan, ...)                                                             \
    ((plan)->leaf == 2 ? WITH_OVERSAMPLE(function, plan, __VA_ARGS__, 2)                           \
                       : WITH_OVERSAMPLE(function, plan, __VA_ARGS__, 4))

INLINE vec join_squares(const papr_four_step_plan *plan, papr_samples scratch, papr_samples out,
                        bool with_peak)
{
    const twiddle_table table = lane_twiddles(plan->lane_twiddles);
    const size_t squares = plan->vectors / LANES;
    vec peak = {0};
    for (size_t square = 0; square < squares; square++) {
        const size_t row = square * BUTTERFLIES_PER_SQUARE;
        cvec joined[QUADS][4];
        UNROLLED_FOR (size_t i = 0; i < 4; i++) {
            cvec x[4];
            UNROLLED_FOR (size_t q = 0; q < QUADS; q++)
                x[q] = cload(scratch, square * LANES + 4 * q + i);
            transpose_quads(x);
            reverse_bits(x, QUADS);
            if (QUADS > 1)
                twiddled_butterfly(x, QUADS, table, row + i);
            UNROLLED_FOR (size_t q = 0; q < QUADS; q++)
                joined[q][i] = x[q];
        }
        UNROLLED_FOR (size_t q = 0; q < QUADS; q++) {
            cvec *x = joined[q];
            transpose_within_quads(x);
            reverse_bits(x, 4);
            twiddled_butterfly(x, 4, table, row + 4 + q);
            UNROLLED_FOR (size_t r = 0; r < 4; r++)
                cstore(out, square + (q + r * QUADS) * squares, x[r]);
            if (with_peak)
                peak = vmax(peak, highest_power(x));
        }
    }
    return peak;
}

static void four_step_synthesise(const papr_four_step_plan *plan, const papr_complex *symbol,
                                 papr_samples scratch, papr_samples out, float *peak)
{
    WITH_LEAF(grow_columns, plan, symbol, scratch);
    if (peak)
        *peak = highest_lane(join_squares(plan, scratch, out, true));
    else
        join_squares(plan, scratch, out, false);
}

static void four_step_analyse(const papr_four_step_plan *plan, papr_samples in,
                              papr_samples scratch, papr_complex *symbol)
{
    const twiddle_table table = lane_twiddles(plan->lane_twiddles);
    const size_t squares = plan->vectors / LANES;
    for (size_t square = 0; square < squares; square++) {
        const size_t row = square * BUTTERFLIES_PER_SQUARE;
        cvec joined[QUADS][4];
        UNROLLED_FOR (size_t q = 0; q < QUADS; q++) {
            cvec *x = joined[q];
            UNROLLED_FOR (size_t r = 0; r < 4; r++)
                x[r] = cload(in, square + (q + r * QUADS) * squares);
            adjoint_twiddled_butterfly(x, 4, table, row + 4 + q);
            reverse_bits(x, 4);
            transpose_within_quads(x);
        }
        UNROLLED_FOR (size_t i = 0; i < 4; i++) {
            cvec x[4];
            UNROLLED_FOR (size_t q = 0; q < QUADS; q++)
                x[q] = joined[q][i];
            if (QUADS > 1)
                adjoint_twiddled_butterfly(x, QUADS, table, row + i);
            reverse_bits(x, QUADS);
            transpose_quads(x);
            UNROLLED_FOR (size_t q = 0; q < QUADS; q++)
                cstore(scratch, square * LANES + 4 * q + i, x[q]);
        }
    }
    WITH_LEAF(read_columns, plan, symbol, scratch);
}
