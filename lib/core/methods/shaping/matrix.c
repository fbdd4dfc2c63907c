// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/shaping/matrix.h"

#include "support/giving_up.h"
#include "support/wide.h"

#include <lapacke.h>
#include <string.h>

// The reference BLAS, which many systems have, uses neither vectors nor the cache well. So the work
// that grows with the band's width is done here, this much at a time.
enum { COLUMNS_AT_ONCE = 128, REFLECTORS_AT_ONCE = 8, FEWEST_ROWS_TO_REDUCE = 64 };

PAPR_WIDE(void, add_multiple,
          (double *restrict sum, double factor, const double *restrict row, size_t count),
          (sum, factor, row, count))
{
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        sum[i] += factor * row[i];
}

// Householder's reflection by `vector`, whose first element is 1.
PAPR_WIDE(void, reflect,
          (double *restrict row, const double *restrict vector, double scale, size_t count),
          (row, vector, scale, count))
{
    enum { SUMS = 16 };
    double sums[SUMS] = {0};
    size_t done = 0;
    for (; done + SUMS <= count; done += SUMS)
        for (size_t i = 0; i < SUMS; i++)
            sums[i] += row[done + i] * vector[done + i];
    double along = 0;
    for (; done < count; done++)
        along += row[done] * vector[done];
    for (size_t i = 0; i < SUMS; i++)
        along += sums[i];
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        row[i] -= scale * along * vector[i];
}

static size_t lesser(size_t a, size_t b)
{
    return a < b ? a : b;
}

papr_matrix papr_matrix_create(papr_arena *arena, size_t rows, size_t columns)
{
    arena->exhausted |= papr_gives_up();
    double *values = PAPR_NEW(arena, double, rows *columns);
    return values ? (papr_matrix){rows, columns, values} : (papr_matrix){0};
}

papr_matrix papr_transposed(papr_arena *arena, papr_matrix matrix)
{
    const papr_matrix result = papr_matrix_create(arena, matrix.columns, matrix.rows);
    for (size_t row = 0; row < result.rows; row++)
        for (size_t column = 0; column < result.columns; column++)
            papr_row(result, row)[column] = papr_row(matrix, column)[row];
    return result;
}

papr_matrix papr_product(papr_arena *arena, papr_matrix left, papr_matrix right)
{
    const papr_matrix result = papr_matrix_create(arena, left.rows, right.columns);
    for (size_t first = 0; first < result.columns; first += COLUMNS_AT_ONCE)
        for (size_t row = 0; row < result.rows; row++)
            for (size_t inner = 0; inner < right.rows; inner++)
                if (papr_row(left, row)[inner] != 0)
                    add_multiple(papr_row(result, row) + first, papr_row(left, row)[inner],
                                 papr_row(right, inner) + first,
                                 lesser(COLUMNS_AT_ONCE, result.columns - first));
    return result;
}

papr_matrix papr_scaled_columns(papr_arena *arena, papr_matrix matrix, const double *factors)
{
    const papr_matrix result = papr_matrix_create(arena, matrix.rows, matrix.columns);
    for (size_t row = 0; row < result.rows; row++)
        for (size_t column = 0; column < result.columns; column++)
            papr_row(result, row)[column] = papr_row(matrix, row)[column] * factors[column];
    return result;
}

void papr_scale_row(papr_matrix matrix, size_t row, double factor)
{
    for (size_t column = 0; column < matrix.columns; column++)
        papr_row(matrix, row)[column] *= factor;
}

static size_t list_used_columns(papr_matrix matrix, size_t *used)
{
    size_t count = 0;
    for (size_t column = 0; used && column < matrix.columns; column++) {
        size_t row = 0;
        while (row < matrix.rows && papr_row(matrix, row)[column] == 0)
            row++;
        if (row < matrix.rows)
            used[count++] = column;
    }
    return count;
}

// The LQ factorisation. Returns L, and leaves Q's reflectors in `wide`, from its diagonal on.
static papr_matrix reduce_to_square(papr_arena *arena, papr_matrix wide, double *scales)
{
    const papr_matrix lower = papr_matrix_create(arena, wide.rows, wide.rows);
    for (size_t first = 0; first < lower.rows; first += REFLECTORS_AT_ONCE) {
        const size_t end = lesser(first + REFLECTORS_AT_ONCE, wide.rows);
        for (size_t row = first; row < wide.rows; row++) {
            double *values = papr_row(wide, row);
            for (size_t i = first; i < lesser(row, end); i++)
                reflect(values + i, papr_row(wide, i) + i, scales[i], wide.columns - i);
            if (row >= end)
                continue;
            LAPACKE_dlarfg((int)(wide.columns - row), values + row, values + row + 1, 1,
                           scales + row);
            memcpy(papr_row(lower, row), values, (row + 1) * sizeof *values);
            values[row] = 1;
        }
    }
    return lower;
}

static void multiply_by_q(papr_matrix matrix, papr_matrix reflectors, const double *scales)
{
    for (size_t end = reflectors.rows, first = 0; end > 0; end = first) {
        first = end - lesser(end, REFLECTORS_AT_ONCE);
        for (size_t row = 0; row < matrix.rows; row++)
            for (size_t i = end; i-- > first;)
                reflect(papr_row(matrix, row) + i, papr_row(reflectors, i) + i, scales[i],
                        matrix.columns - i);
    }
}

// Our rows are LAPACK's columns, so it factorises the transpose, and the two sides swap. On finite
// input it fails only for want of memory. Both functions spoil `matrix`, and return the right side.
static papr_matrix decompose_directly(papr_arena *arena, papr_matrix matrix, papr_matrix left,
                                      double *values)
{
    const int columns = (int)matrix.columns;
    const int full = (int)left.columns;
    const papr_matrix right = papr_matrix_create(arena, full, columns);
    if (right.rows && LAPACKE_dgesvd(LAPACK_COL_MAJOR, 'S', 'S', columns, (int)matrix.rows,
                                     matrix.values, columns, values, right.values, columns,
                                     left.values, full, values + full) != 0)
        arena->exhausted = true;
    return right;
}

static papr_matrix decompose_wide(papr_arena *arena, papr_matrix matrix, size_t rank,
                                  papr_matrix left, double *values)
{
    const int rows = (int)matrix.rows;
    double *scales = PAPR_NEW(arena, double, rows);
    const papr_matrix lower = reduce_to_square(arena, matrix, scales);
    const papr_matrix square = papr_matrix_create(arena, rows, rows);
    const papr_matrix right = papr_matrix_create(arena, rank, matrix.columns);
    if (arena->exhausted || LAPACKE_dgesdd(LAPACK_COL_MAJOR, 'S', rows, rows, lower.values, rows,
                                           values, square.values, rows, left.values, rows) != 0) {
        arena->exhausted = true;
        return (papr_matrix){0};
    }
    for (size_t row = 0; row < rank; row++)
        memcpy(papr_row(right, row), papr_row(square, row), rows * sizeof(double));
    multiply_by_q(right, matrix, scales);
    return right;
}

papr_svd papr_decompose(papr_arena *arena, papr_matrix matrix, size_t most)
{
    papr_arena scratch = {0};
    size_t *used = PAPR_NEW(&scratch, size_t, matrix.columns);
    const size_t columns = list_used_columns(matrix, used);
    const size_t full = lesser(columns, matrix.rows);
    const size_t rank = lesser(full, most);
    const papr_matrix packed = papr_matrix_create(&scratch, matrix.rows, columns);
    const papr_matrix left = papr_matrix_create(&scratch, matrix.rows, full);
    const papr_matrix right = papr_matrix_create(arena, rank, matrix.columns);
    double *values = PAPR_NEW(arena, double, 2 * full);
    papr_matrix packed_right = {0};
    if (!arena->exhausted && !scratch.exhausted) {
        for (size_t row = 0; row < matrix.rows; row++)
            for (size_t i = 0; i < columns; i++)
                papr_row(packed, row)[i] = papr_row(matrix, row)[used[i]];
        packed_right = matrix.rows >= FEWEST_ROWS_TO_REDUCE && columns >= matrix.rows
                           ? decompose_wide(&scratch, packed, rank, left, values)
                           : decompose_directly(&scratch, packed, left, values);
    }
    for (size_t row = 0; row < lesser(rank, packed_right.rows); row++)
        for (size_t i = 0; i < columns; i++)
            papr_row(right, row)[used[i]] = papr_row(packed_right, row)[i];
    papr_svd result = {rank, papr_transposed(arena, left), right, values};
    result.left.rows = rank;
    arena->exhausted |= scratch.exhausted;
    papr_arena_free(scratch);
    return arena->exhausted ? (papr_svd){0} : result;
}
