// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Small dense matrices in double precision, on an arena. Once the arena is exhausted or a
// factorisation has failed, every result is empty, so a caller checks once, at the end.

#include "support/arena.h"

typedef struct {
    size_t rows, columns;
    double *values;
} papr_matrix;

static inline double *papr_row(papr_matrix matrix, size_t row)
{
    return matrix.values + row * matrix.columns;
}

/// Zeroed.
papr_matrix papr_matrix_create(papr_arena *arena, size_t rows, size_t columns);
papr_matrix papr_transposed(papr_arena *arena, papr_matrix matrix);
papr_matrix papr_product(papr_arena *arena, papr_matrix left, papr_matrix right);

/// A copy with each column times its factor.
papr_matrix papr_scaled_columns(papr_arena *arena, papr_matrix matrix, const double *factors);
void papr_scale_row(papr_matrix matrix, size_t row, double factor);

/// The matrix is the sum over i of `values[i]` times row i of `left` by row i of `right`.
typedef struct {
    size_t rank;
    papr_matrix left, right;
    const double *values; ///< descending
} papr_svd;

/// The largest `most` terms. Columns of zeros are exactly zero in `right` too.
papr_svd papr_decompose(papr_arena *arena, papr_matrix matrix, size_t most);
