// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/shaping/givens.h"

#include "support/wide.h"

#include <float.h>
#include <math.h>

// A value takes two or three.
enum { MOST_SWEEPS_FOR_A_VALUE = 60 };

typedef struct {
    double cosine, sine;
} rotation;

// Rotation i mixes places `first + i` and `first + i + 1`.
struct papr_sweep {
    const papr_sweep *earlier;
    size_t first, count;
    rotation rotations[];
};

// A stretch of the matrix with no zero below its diagonal.
typedef struct {
    size_t count; ///< below the diagonal
    double *diagonal, *below;
    rotation *left, *right;
} block;

// Turns (a, b) into (length, 0).
static inline rotation clearing(double a, double b, double *length)
{
    const double squares = a * a + b * b;
    if (squares < DBL_MIN / DBL_EPSILON) {
        *length = a;
        return (rotation){1, 0};
    }
    *length = sqrt(squares);
    return (rotation){a / *length, b / *length};
}

static inline void rotate(rotation by, double *a, double *b)
{
    const double first = by.cosine * *a + by.sine * *b;
    *b = by.cosine * *b - by.sine * *a;
    *a = first;
}

// Wilkinson's: the eigenvalue of the last two rows' Gram matrix that is nearer to its last element.
static double shift_of(block part)
{
    const double *diagonal = part.diagonal + part.count - 1;
    const double *below = part.below + part.count - 1;
    const double upper = diagonal[0] * diagonal[0] + (part.count > 1 ? below[-1] * below[-1] : 0);
    const double lower = diagonal[1] * diagonal[1] + below[0] * below[0];
    const double shared = diagonal[0] * below[0];
    const double half = (upper - lower) / 2;
    return lower - shared * (shared / (half + copysign(hypot(half, shared), half)));
}

static void sweep_with_shift(block part)
{
    double *diagonal = part.diagonal, *below = part.below;
    double kept = diagonal[0] * diagonal[0] - shift_of(part);
    double bulge = diagonal[0] * below[0];
    for (size_t i = 0; i < part.count; i++) {
        const rotation left = part.left[i] = clearing(kept, bulge, i ? &below[i - 1] : &kept);
        rotate(left, &diagonal[i], &below[i]);
        bulge = left.sine * diagonal[i + 1];
        diagonal[i + 1] *= left.cosine;
        const rotation right = part.right[i] = clearing(diagonal[i], bulge, &diagonal[i]);
        rotate(right, &below[i], &diagonal[i + 1]);
        kept = below[i];
        if (i + 1 < part.count) {
            bulge = right.sine * below[i + 1];
            below[i + 1] *= right.cosine;
        }
    }
}

// Demmel and Kahan's. A zero on the diagonal would stop the other's bulge; this splits it off.
static void sweep_without_shift(block part)
{
    double *diagonal = part.diagonal, *below = part.below;
    rotation left = {1, 0}, right = {1, 0};
    for (size_t i = 0; i < part.count; i++) {
        double length = 0;
        left = part.left[i] = clearing(diagonal[i] * left.cosine, below[i], &length);
        if (i > 0)
            below[i - 1] = right.sine * length;
        right = part.right[i] =
            clearing(right.cosine * length, diagonal[i + 1] * left.sine, &diagonal[i]);
    }
    const double last = diagonal[part.count] * left.cosine;
    diagonal[part.count] = last * right.cosine;
    below[part.count - 1] = last * right.sine;
}

static void sweep(block part, double negligible)
{
    bool singular = false;
    for (size_t i = 0; i <= part.count; i++)
        if (fabs(part.diagonal[i]) <= negligible) {
            part.diagonal[i] = 0;
            singular = true;
        }
    if (singular)
        sweep_without_shift(part);
    else
        sweep_with_shift(part);
}

static rotation *note_sweep(papr_arena *arena, const papr_sweep **list, size_t first, size_t count)
{
    papr_sweep *noted = papr_arena_alloc(arena, 1, sizeof *noted + count * sizeof(rotation));
    if (!noted)
        return NULL;
    *noted = (papr_sweep){*list, first, count};
    *list = noted;
    return noted->rotations;
}

void papr_diagonalise(papr_arena *arena, papr_bidiagonal matrix, const papr_sweep **left,
                      const papr_sweep **right)
{
    rotation *unwanted = PAPR_NEW(arena, rotation, matrix.size);
    double negligible = 0;
    for (size_t i = 0; !arena->exhausted && i < matrix.size; i++)
        negligible =
            fmax(negligible, DBL_EPSILON * (fabs(matrix.diagonal[i]) + fabs(matrix.below[i])));
    size_t sweeps_left = MOST_SWEEPS_FOR_A_VALUE * matrix.size;
    for (size_t end = matrix.size; end > 1 && papr_goes_on(arena);) {
        size_t first = end - 1;
        while (first > 0 && fabs(matrix.below[first - 1]) > negligible)
            first--;
        const size_t count = end - 1 - first;
        if (count == 0) {
            end--;
            continue;
        }
        const block part = {count, matrix.diagonal + first, matrix.below + first,
                            left ? note_sweep(arena, left, first, count) : unwanted,
                            note_sweep(arena, right, first, count)};
        arena->exhausted |= sweeps_left-- == 0;
        if (part.left && part.right)
            sweep(part, negligible);
    }
}

PAPR_WIDE(void, undo_sweep, (papr_matrix matrix, const papr_sweep *noted), (matrix, noted))
{
    for (size_t i = noted->count; i-- > 0;) {
        const rotation by = noted->rotations[i];
        double *restrict upper = papr_row(matrix, noted->first + i);
        double *restrict lower = upper + matrix.columns;
#pragma omp simd
        for (size_t column = 0; column < matrix.columns; column++) {
            const double first = by.cosine * upper[column] - by.sine * lower[column];
            lower[column] = by.cosine * lower[column] + by.sine * upper[column];
            upper[column] = first;
        }
    }
}

void papr_rotate_back(papr_arena *arena, papr_matrix matrix, const papr_sweep *sweeps)
{
    for (; sweeps && papr_goes_on(arena); sweeps = sweeps->earlier)
        undo_sweep(matrix, sweeps);
}
