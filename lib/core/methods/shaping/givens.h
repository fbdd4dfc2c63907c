// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The last step of a singular value decomposition: Golub and Kahan's QR iteration, by Givens's
// rotations. They are only noted, and afterwards applied to those few vectors that are wanted.

#include "methods/shaping/householder.h"

/// A list of sweeps of rotations, the latest first. NULL is the empty one.
typedef struct papr_sweep papr_sweep;

/// Leaves the singular values on the diagonal, in any order and with any sign. `left` may be NULL.
void papr_diagonalise(papr_arena *arena, papr_bidiagonal matrix, const papr_sweep **left,
                      const papr_sweep **right);

/// Turns each column from the diagonal matrix's frame into the bidiagonal one's.
void papr_rotate_back(papr_arena *arena, papr_matrix matrix, const papr_sweep *sweeps);
