// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/shaping/householder.h"

#include "support/wide.h"

#include <math.h>
#include <string.h>

// So many reflections are applied at once, as two products. SUMS is fixed, so that the result does
// not hang on the vectors' width.
enum { PANEL = 32, SUMS = 16 };

// Of a sum of squares: far under any rounding error, and far from underflow.
static const double NEGLIGIBLE = 1e-200;

PAPR_WIDE(double, dot, (const double *a, const double *b, size_t count), (a, b, count))
{
    double sums[SUMS] = {0};
    size_t done = 0;
    for (; done + SUMS <= count; done += SUMS)
#pragma omp simd
        for (size_t i = 0; i < SUMS; i++)
            sums[i] += a[done + i] * b[done + i];
    double sum = 0;
    for (; done < count; done++)
        sum += a[done] * b[done];
    for (size_t i = 0; i < SUMS / 4; i++)
        sum += (sums[i] + sums[i + 4]) + (sums[i + 8] + sums[i + 12]);
    return sum;
}

PAPR_WIDE(void, add_multiple,
          (double *restrict sum, double factor, const double *restrict row, size_t count),
          (sum, factor, row, count))
{
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        sum[i] += factor * row[i];
}

typedef struct {
    double scale;
    double length;  ///< the first element after the reflection, with its sign; the rest are 0
    double divisor; ///< of the other elements, for a vector whose first is 1
} reflection;

// Replaces `values` by the vector of the reflection that leaves only their first.
static reflection make_reflection(double *values, size_t count)
{
    const double first = values[0];
    const double rest = dot(values + 1, values + 1, count - 1);
    values[0] = 1;
    if (rest < NEGLIGIBLE)
        return (reflection){0, first, 1};
    const double length = -copysign(sqrt(first * first + rest), first);
    const double inverse = 1 / (first - length);
    for (size_t i = 1; i < count; i++)
        values[i] *= inverse;
    return (reflection){(length - first) / length, length, first - length};
}

// Each reflection takes a multiple of its vector from a row. That multiple follows from the row's
// products with the vectors, and theirs with each other.
static void reflect_by_panel(papr_arena *arena, papr_submatrix rows, papr_submatrix vectors,
                             const double *scales, bool last_first)
{
    papr_arena scratch = {0};
    const size_t count = vectors.rows;
    const papr_matrix overlaps = papr_matrix_create(&scratch, count, count);
    const papr_matrix multiples = papr_matrix_create(&scratch, rows.rows, count);
    const papr_matrix mixing = papr_matrix_create(&scratch, count, count);
    papr_add_product(&scratch, papr_whole(overlaps), vectors, papr_transposed(vectors));
    papr_add_product(&scratch, papr_whole(multiples), rows, papr_transposed(vectors));
    for (size_t step = 0; step < mixing.rows; step++) {
        const size_t i = last_first ? count - 1 - step : step;
        papr_row(mixing, i)[i] = -scales[i];
        for (size_t earlier = 0; earlier < step; earlier++) {
            const size_t k = last_first ? count - 1 - earlier : earlier;
            add_multiple(papr_row(mixing, i), -scales[i] * papr_row(overlaps, i)[k],
                         papr_row(mixing, k), count);
        }
    }
    const papr_matrix mixed =
        papr_product(&scratch, multiples, papr_transposed(papr_whole(mixing)));
    papr_add_product(&scratch, rows, papr_whole(mixed), vectors);
    arena->exhausted |= scratch.exhausted;
    papr_arena_free(scratch);
}

static papr_submatrix panel_at(papr_matrix vectors, size_t first)
{
    papr_submatrix panel = papr_corner(vectors, first, first);
    panel.rows = papr_lesser(panel.rows, PANEL);
    return panel;
}

void papr_reflect_back(papr_arena *arena, papr_matrix matrix, papr_reflections reflections)
{
    for (size_t panel = (reflections.vectors.rows + PANEL - 1) / PANEL;
         panel-- > 0 && !arena->exhausted;)
        reflect_by_panel(arena, papr_corner(matrix, 0, panel * PANEL),
                         panel_at(reflections.vectors, panel * PANEL),
                         reflections.scales + panel * PANEL, true);
}

papr_matrix papr_reduce_to_square(papr_arena *arena, papr_matrix wide, papr_reflections *right)
{
    *right = (papr_reflections){wide, PAPR_NEW(arena, double, wide.rows)};
    const papr_matrix lower = papr_matrix_create(arena, wide.rows, wide.rows);
    for (size_t first = 0; first < lower.rows && !arena->exhausted; first += PANEL) {
        const size_t end = papr_lesser(first + PANEL, wide.rows);
        for (size_t row = first; row < end; row++) {
            double *values = papr_row(wide, row);
            for (size_t i = first; i < row; i++) {
                const double *vector = papr_row(wide, i) + i;
                const size_t count = wide.columns - i;
                add_multiple(values + i, -right->scales[i] * dot(values + i, vector, count), vector,
                             count);
            }
            memcpy(papr_row(lower, row), values, row * sizeof *values);
            memset(values, 0, row * sizeof *values);
            const reflection made = make_reflection(values + row, wide.columns - row);
            right->scales[row] = made.scale;
            papr_row(lower, row)[row] = made.length;
        }
        if (end < wide.rows)
            reflect_by_panel(arena, papr_corner(wide, end, first), panel_at(wide, first),
                             right->scales + first, false);
    }
    return lower;
}

// A reflection from the left takes `column[i]` times `row` from each row i. That waits for the next
// reflection from the right, so that each pair of them reads the matrix only once.
typedef struct {
    double *column, *row;
    double *next_row;
} pending_update;

PAPR_WIDE(void, reflect_and_gather,
          (double *restrict values, double multiple, const double *restrict vector,
           double *restrict sum, double weight, size_t count),
          (values, multiple, vector, sum, weight, count))
{
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        values[i] -= multiple * vector[i];
        sum[i] += weight * values[i];
    }
}

// Reflects the rows under `step` from the right, and makes the reflection that clears their column.
static reflection clear_column(papr_matrix wide, size_t step, double scale, pending_update update)
{
    const size_t count = wide.columns - step;
    const double *vector = papr_row(wide, step) + step;
    double *pending = update.row + step;
    double *sum = memset(update.next_row, 0, count * sizeof *sum);
    for (size_t row = step + 1; row < wide.rows; row++) {
        double *values = papr_row(wide, row) + step;
        add_multiple(values, -update.column[row], pending, count);
        const double multiple = scale * dot(values, vector, count);
        update.column[row] = values[0] - multiple;
        reflect_and_gather(values, multiple, vector, sum, row > step + 1 ? update.column[row] : 0,
                           count);
    }
    const reflection made = make_reflection(update.column + step + 1, wide.rows - step - 1);
    const double *top = papr_row(wide, step + 1) + step;
    const double inverse = 1 / made.divisor;
    for (size_t i = 0; i < count; i++)
        pending[i] = made.scale * (top[i] + sum[i] * inverse);
    return made;
}

papr_bidiagonal papr_reduce_to_bidiagonal(papr_arena *arena, papr_matrix wide,
                                          papr_reflections *left, papr_reflections *right)
{
    const size_t size = wide.rows;
    const papr_bidiagonal result = {size, PAPR_NEW(arena, double, size),
                                    PAPR_NEW(arena, double, size)};
    const pending_update update = {PAPR_NEW(arena, double, size),
                                   PAPR_NEW(arena, double, wide.columns),
                                   PAPR_NEW(arena, double, wide.columns)};
    *right = (papr_reflections){wide, PAPR_NEW(arena, double, size)};
    if (left)
        *left = (papr_reflections){papr_matrix_create(arena, size, size),
                                   PAPR_NEW(arena, double, size)};
    for (size_t step = 0; step < size && papr_goes_on(arena); step++) {
        double *values = papr_row(wide, step);
        const size_t count = wide.columns - step;
        add_multiple(values + step, -update.column[step], update.row + step, count);
        memset(values, 0, step * sizeof *values);
        const reflection across = make_reflection(values + step, count);
        right->scales[step] = across.scale;
        result.diagonal[step] = across.length;
        const size_t next = step + 1;
        if (next == size)
            break;
        const reflection down = clear_column(wide, step, across.scale, update);
        result.below[step] = down.length;
        if (left) {
            left->scales[next] = down.scale;
            memcpy(papr_row(left->vectors, next) + next, update.column + next,
                   (size - next) * sizeof(double));
        }
    }
    return result;
}
