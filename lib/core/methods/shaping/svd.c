// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/shaping/svd.h"

#include "methods/shaping/givens.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

// Columns are rotated so many at a time, to stay in the cache.
enum { COLUMNS_AT_ONCE = 32 };

typedef struct {
    double value; ///< with the sign that it has on the diagonal
    size_t place;
} term;

static int by_strength(const void *a, const void *b)
{
    const term *first = a, *second = b;
    if (fabs(first->value) != fabs(second->value))
        return fabs(first->value) > fabs(second->value) ? -1 : 1;
    return first->place < second->place ? -1 : 1;
}

static const term *sorted_terms(papr_arena *arena, papr_bidiagonal matrix)
{
    term *terms = PAPR_NEW(arena, term, matrix.size);
    if (!terms)
        return NULL;
    for (size_t i = 0; i < matrix.size; i++)
        terms[i] = (term){matrix.diagonal[i], i};
    qsort(terms, matrix.size, sizeof *terms, by_strength);
    return terms;
}

// One side of the way from the diagonal matrix back to the given one.
typedef struct {
    const papr_sweep *sweeps;
    papr_reflections reflections;
} side;

static papr_matrix vectors_of(papr_arena *arena, side way, const term *terms, size_t rank)
{
    const size_t size = way.reflections.vectors.rows;
    const papr_matrix vectors = papr_matrix_create(arena, rank, way.reflections.vectors.columns);
    papr_matrix some = papr_matrix_create(arena, size, COLUMNS_AT_ONCE);
    for (size_t first = 0; first < rank && !arena->exhausted; first += COLUMNS_AT_ONCE) {
        const size_t count = papr_lesser(COLUMNS_AT_ONCE, rank - first);
        some.columns = (count + 3) / 4 * 4;
        memset(some.values, 0, size * some.columns * sizeof(double));
        for (size_t i = 0; i < count; i++)
            papr_row(some, terms[first + i].place)[i] = 1;
        papr_rotate_back(arena, some, way.sweeps);
        for (size_t i = 0; i < count; i++)
            for (size_t place = 0; place < size; place++)
                papr_row(vectors, first + i)[place] = papr_row(some, place)[i];
    }
    papr_reflect_back(arena, vectors, way.reflections);
    return vectors;
}

static papr_svd decompose_directly(papr_arena *arena, papr_matrix wide, size_t rank, bool with_left)
{
    side left = {0}, right = {0};
    const papr_bidiagonal middle = papr_reduce_to_bidiagonal(
        arena, wide, with_left ? &left.reflections : NULL, &right.reflections);
    papr_diagonalise(arena, middle, with_left ? &left.sweeps : NULL, &right.sweeps);
    const term *terms = sorted_terms(arena, middle);
    double *values = PAPR_NEW(arena, double, rank);
    const papr_svd svd = {rank, with_left ? vectors_of(arena, left, terms, rank) : (papr_matrix){0},
                          vectors_of(arena, right, terms, rank), values};
    for (size_t i = 0; i < rank && !arena->exhausted; i++) {
        values[i] = fabs(terms[i].value);
        papr_scale_row(svd.right, i, copysign(1, terms[i].value));
    }
    return svd;
}

// Spoils the matrix. Making a large one square first pays, since that step is mostly products.
static papr_svd decompose_wide(papr_arena *arena, papr_matrix wide, size_t rank, bool with_left)
{
    enum { FEWEST_ROWS_TO_REDUCE = 96 };
    if (wide.rows < FEWEST_ROWS_TO_REDUCE || 2 * wide.columns < 3 * wide.rows)
        return decompose_directly(arena, wide, rank, with_left);
    papr_reflections reflections;
    const papr_matrix square = papr_reduce_to_square(arena, wide, &reflections);
    papr_svd svd = decompose_directly(arena, square, rank, with_left);
    const papr_matrix right = papr_matrix_create(arena, rank, wide.columns);
    for (size_t row = 0; row < right.rows; row++)
        memcpy(papr_row(right, row), papr_row(svd.right, row), wide.rows * sizeof(double));
    papr_reflect_back(arena, right, reflections);
    svd.right = right;
    return svd;
}

static size_t list_used_columns(papr_matrix matrix, const double *factors, size_t *used)
{
    size_t count = 0;
    for (size_t column = 0; used && column < matrix.columns; column++) {
        size_t row = factors && factors[column] == 0 ? matrix.rows : 0;
        while (row < matrix.rows && papr_row(matrix, row)[column] == 0)
            row++;
        if (row < matrix.rows)
            used[count++] = column;
    }
    return count;
}

// Of the listed columns alone. A tall matrix is transposed, and the two sides swap.
static papr_svd decompose_columns(papr_arena *arena, papr_matrix matrix, const double *factors,
                                  const size_t *used, size_t count, size_t rank, bool with_left)
{
    const bool tall = matrix.rows > count;
    const papr_matrix wide = tall ? papr_matrix_create(arena, count, matrix.rows)
                                  : papr_matrix_create(arena, matrix.rows, count);
    const papr_submatrix packed = tall ? papr_transposed(papr_whole(wide)) : papr_whole(wide);
    for (size_t row = 0; row < packed.rows; row++)
        for (size_t i = 0; i < count; i++)
            packed.values[row * packed.row_step + i * packed.column_step] =
                papr_row(matrix, row)[used[i]] * (factors ? factors[used[i]] : 1);
    const papr_svd svd = decompose_wide(arena, wide, rank, with_left || tall);
    return tall ? (papr_svd){rank, svd.right, svd.left, svd.values} : svd;
}

static papr_svd decompose(papr_arena *arena, papr_matrix matrix, const double *factors, size_t most,
                          bool with_left)
{
    papr_arena scratch = {.exhausted = arena->exhausted};
    size_t *used = PAPR_NEW(&scratch, size_t, matrix.columns);
    const size_t count = list_used_columns(matrix, factors, used);
    const size_t rank = papr_lesser(papr_lesser(count, matrix.rows), most);
    const papr_svd found =
        decompose_columns(&scratch, matrix, factors, used, count, rank, with_left);
    arena->exhausted |= scratch.exhausted;
    papr_svd result = {rank, .right = papr_matrix_create(arena, rank, matrix.columns),
                       .values = papr_arena_copy(arena, found.values, rank * sizeof(double))};
    if (with_left)
        result.left = (papr_matrix){
            rank, matrix.rows,
            papr_arena_copy(arena, found.left.values, rank * matrix.rows * sizeof(double))};
    for (size_t row = 0; row < result.right.rows; row++)
        for (size_t i = 0; i < count; i++)
            papr_row(result.right, row)[used[i]] = papr_row(found.right, row)[i];
    papr_arena_free(scratch);
    return arena->exhausted ? (papr_svd){0} : result;
}

papr_svd papr_decompose(papr_arena *arena, papr_matrix matrix, const double *factors)
{
    return decompose(arena, matrix, factors, SIZE_MAX, true);
}

papr_svd papr_strongest_directions(papr_arena *arena, papr_matrix matrix, const double *factors,
                                   size_t most)
{
    return decompose(arena, matrix, factors, most, false);
}
