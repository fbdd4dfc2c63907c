// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/shaping/matrix.h"

#include "support/giving_up.h"
#include "support/wide.h"

#include <string.h>

// A product is made in tiles that fit the registers, from a strip of `right` that fits the first
// cache and a block of `left` that fits the second.
enum { TILE_ROWS = 4, TILE_COLUMNS = 8, STRIP_ROWS = 256, BLOCK_ROWS = 128 };

typedef double quad __attribute__((vector_size(4 * sizeof(double)), aligned(sizeof(double))));

bool papr_goes_on(papr_arena *arena)
{
    arena->exhausted = arena->exhausted || papr_gives_up();
    return !arena->exhausted;
}

papr_matrix papr_matrix_create(papr_arena *arena, size_t rows, size_t columns)
{
    double *values = papr_goes_on(arena) ? PAPR_NEW(arena, double, rows *columns) : NULL;
    return values ? (papr_matrix){rows, columns, values} : (papr_matrix){0};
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

static papr_submatrix part(papr_submatrix view, size_t row, size_t column, size_t rows,
                           size_t columns)
{
    view.values += row * view.row_step + column * view.column_step;
    view.rows = papr_lesser(view.rows - row, rows);
    view.columns = papr_lesser(view.columns - column, columns);
    return view;
}

// Returns whether any of it is not zero.
static bool pack_strip(papr_submatrix part, double strip[][TILE_COLUMNS])
{
    bool used = false;
    for (size_t row = 0; row < part.rows; row++) {
        const double *values = part.values + row * part.row_step;
        if (part.column_step == 1 && part.columns == TILE_COLUMNS)
            memcpy(strip[row], values, sizeof *strip);
        else
            for (size_t i = 0; i < TILE_COLUMNS; i++)
                strip[row][i] = i < part.columns ? values[i * part.column_step] : 0;
        for (size_t i = 0; !used && i < TILE_COLUMNS; i++)
            used = strip[row][i] != 0;
    }
    return used;
}

PAPR_WIDE(void, add_strip, (papr_submatrix sum, papr_submatrix left, const quad *strip),
          (sum, left, strip))
{
    for (size_t first = 0; first < sum.rows; first += TILE_ROWS) {
        const size_t rows = papr_lesser(TILE_ROWS, sum.rows - first);
        const double *factors[TILE_ROWS];
        for (size_t row = 0; row < TILE_ROWS; row++)
            factors[row] = left.values + (first + papr_lesser(row, rows - 1)) * left.row_step;
        quad low[TILE_ROWS] = {0}, high[TILE_ROWS] = {0};
        for (size_t inner = 0; inner < left.columns; inner++) {
#pragma GCC unroll 4
            for (size_t row = 0; row < TILE_ROWS; row++) {
                low[row] += factors[row][inner] * strip[2 * inner];
                high[row] += factors[row][inner] * strip[2 * inner + 1];
            }
        }
#pragma GCC unroll 4
        for (size_t row = 0; row < TILE_ROWS; row++) {
            if (row >= rows)
                break;
            double *values = sum.values + (first + row) * sum.row_step;
            if (sum.columns == TILE_COLUMNS) {
                ((quad *)values)[0] += low[row];
                ((quad *)values)[1] += high[row];
                continue;
            }
            const quad halves[] = {low[row], high[row]};
            for (size_t i = 0; i < sum.columns; i++)
                values[i] += halves[i / 4][i % 4];
        }
    }
}

void papr_add_product(papr_arena *arena, papr_submatrix sum, papr_submatrix left,
                      papr_submatrix right)
{
    _Alignas(64) double strip[STRIP_ROWS][TILE_COLUMNS];
    for (size_t inner = 0; inner < right.rows; inner += STRIP_ROWS)
        for (size_t row = 0; row < sum.rows && papr_goes_on(arena); row += BLOCK_ROWS)
            for (size_t column = 0; column < sum.columns; column += TILE_COLUMNS)
                if (pack_strip(part(right, inner, column, STRIP_ROWS, TILE_COLUMNS), strip))
                    add_strip(part(sum, row, column, BLOCK_ROWS, TILE_COLUMNS),
                              part(left, row, inner, BLOCK_ROWS, STRIP_ROWS), (const quad *)strip);
}

papr_matrix papr_product(papr_arena *arena, papr_matrix left, papr_submatrix right)
{
    const papr_matrix result = papr_matrix_create(arena, left.rows, right.columns);
    papr_add_product(arena, papr_whole(result), papr_whole(left), right);
    return result;
}
