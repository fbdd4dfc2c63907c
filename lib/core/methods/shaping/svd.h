// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The singular value decomposition, to within the rounding error of the largest value.

#include "methods/shaping/matrix.h"

/// The matrix is the sum over i of `values[i]` times row i of `left` by row i of `right`.
typedef struct {
    size_t rank;
    papr_matrix left, right;
    const double *values; ///< descending
} papr_svd;

/// Of the matrix with each column times its factor, unless `factors` is NULL. Columns of zeros are
/// exactly zero in `right` too.
papr_svd papr_decompose(papr_arena *arena, papr_matrix matrix, const double *factors);

/// The same, but only the largest `most` terms, and without `left`.
papr_svd papr_strongest_directions(papr_arena *arena, papr_matrix matrix, const double *factors,
                                   size_t most);
