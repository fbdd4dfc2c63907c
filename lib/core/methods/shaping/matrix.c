// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/shaping/matrix.h"

#include <lapacke.h>

papr_matrix papr_matrix_create(papr_arena *arena, size_t rows, size_t columns)
{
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
    for (size_t row = 0; row < result.rows; row++)
        for (size_t inner = 0; inner < right.rows; inner++) {
            const double factor = papr_row(left, row)[inner];
            for (size_t column = 0; column < result.columns; column++)
                papr_row(result, row)[column] += factor * papr_row(right, inner)[column];
        }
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

papr_svd papr_decompose(papr_arena *arena, papr_matrix matrix, size_t most)
{
    size_t *used = PAPR_NEW(arena, size_t, matrix.columns);
    const size_t columns = list_used_columns(matrix, used);
    const size_t full = columns < matrix.rows ? columns : matrix.rows;
    const size_t rank = full < most ? full : most;
    const papr_matrix packed = papr_matrix_create(arena, matrix.rows, columns);
    const papr_matrix left = papr_matrix_create(arena, matrix.rows, full);
    const papr_matrix packed_right = papr_matrix_create(arena, full, columns);
    const papr_matrix right = papr_matrix_create(arena, rank, matrix.columns);
    double *values = PAPR_NEW(arena, double, 2 * full);
    if (arena->exhausted)
        return (papr_svd){0};
    for (size_t row = 0; row < matrix.rows; row++)
        for (size_t i = 0; i < columns; i++)
            papr_row(packed, row)[i] = papr_row(matrix, row)[used[i]];
    // Our rows are LAPACK's columns, so it factorises the transpose, and the two sides swap.
    // On finite input it fails only for want of memory.
    if (full && LAPACKE_dgesvd(LAPACK_COL_MAJOR, 'S', 'S', (int)columns, (int)matrix.rows,
                               packed.values, (int)columns, values, packed_right.values,
                               (int)columns, left.values, (int)full, values + full) != 0)
        arena->exhausted = true;
    for (size_t row = 0; row < rank; row++)
        for (size_t i = 0; i < columns; i++)
            papr_row(right, row)[used[i]] = papr_row(packed_right, row)[i];
    papr_svd result = {rank, papr_transposed(arena, left), right, values};
    result.left.rows = rank;
    return arena->exhausted ? (papr_svd){0} : result;
}
