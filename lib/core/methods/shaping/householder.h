// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The first two steps of a singular value decomposition, by Householder's reflections.

#include "methods/shaping/matrix.h"

/// Reflection i is I - scales[i] v^T v, for row i of `vectors`, which is zero before column i.
typedef struct {
    papr_matrix vectors;
    double *scales;
} papr_reflections;

/// Multiplies each row by all the reflections, the last first.
void papr_reflect_back(papr_arena *arena, papr_matrix matrix, papr_reflections reflections);

/// The LQ factorisation of a matrix that is no taller than wide. Returns L, whose rows, padded with
/// zeros and reflected back, are the matrix's. The reflections take the matrix's place.
papr_matrix papr_reduce_to_square(papr_arena *arena, papr_matrix wide, papr_reflections *right);

/// A square matrix with values on its diagonal and just below it.
typedef struct {
    size_t size;
    double *diagonal, *below;
} papr_bidiagonal;

/// The same, down to a bidiagonal matrix, whose columns are to be reflected back too. `left` may be
/// NULL.
papr_bidiagonal papr_reduce_to_bidiagonal(papr_arena *arena, papr_matrix wide,
                                          papr_reflections *left, papr_reflections *right);
