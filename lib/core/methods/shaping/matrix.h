// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Dense matrices in double precision, on an arena. Once the arena is exhausted or the thread has
// given up, every result is empty, so a caller checks once, at the end.
//
// The reference BLAS, which many systems have, uses neither vectors nor the cache well, and LAPACK
// cannot be interrupted. So neither is used here.

#include "support/arena.h"

typedef struct {
    size_t rows, columns;
    double *values;
} papr_matrix;

static inline double *papr_row(papr_matrix matrix, size_t row)
{
    return matrix.values + row * matrix.columns;
}

static inline size_t papr_lesser(size_t a, size_t b)
{
    return a < b ? a : b;
}

/// False once the arena is exhausted, which it counts as if papr_gives_up().
bool papr_goes_on(papr_arena *arena);

/// Zeroed.
papr_matrix papr_matrix_create(papr_arena *arena, size_t rows, size_t columns);

/// A copy with each column times its factor.
papr_matrix papr_scaled_columns(papr_arena *arena, papr_matrix matrix, const double *factors);
void papr_scale_row(papr_matrix matrix, size_t row, double factor);

/// Part of a matrix, or of its transpose.
typedef struct {
    size_t rows, columns;
    double *values;
    size_t row_step, column_step;
} papr_submatrix;

/// All from that row and column on.
static inline papr_submatrix papr_corner(papr_matrix matrix, size_t row, size_t column)
{
    return (papr_submatrix){matrix.rows - row, matrix.columns - column,
                            matrix.values ? papr_row(matrix, row) + column : NULL, matrix.columns,
                            1};
}

static inline papr_submatrix papr_whole(papr_matrix matrix)
{
    return papr_corner(matrix, 0, 0);
}

static inline papr_submatrix papr_transposed(papr_submatrix view)
{
    return (papr_submatrix){view.columns, view.rows, view.values, view.column_step, view.row_step};
}

/// Only `right` may be transposed.
void papr_add_product(papr_arena *arena, papr_submatrix sum, papr_submatrix left,
                      papr_submatrix right);
papr_matrix papr_product(papr_arena *arena, papr_matrix left, papr_submatrix right);
