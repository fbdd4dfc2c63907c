// SPDX-License-Identifier: GPL-3.0-or-later
// Both ends of a link must get the same precoder, so no step here decides a rank. Weak directions
// fade out instead, and a rounding error stays a small change (docs/reference/method-formats.md).

#include "methods/shaping/map.h"

#include "methods/shaping/svd.h"
#include "support/error.h"

#include <math.h>
#include <string.h>

static const double FAINTEST = 1e-6;

#define ROLE(name) (1U << PAPR_ROLE_##name)

typedef struct {
    papr_arena *arena;
    const papr_layout *layout;
    const papr_leakage *leakage;
    papr_matrix weighted;
    size_t redundancy;
} problem;

static double square(double value)
{
    return value * value;
}

static const double *columns_of(const problem *task, unsigned roles)
{
    return papr_columns_of(task->arena, task->layout, task->leakage, roles);
}

// From 1 for a strong singular value to 0 for one that is lost in rounding.
static double presence(papr_svd svd, size_t i)
{
    return square(svd.values[i]) / (square(svd.values[i]) + square(FAINTEST * svd.values[0]));
}

// The rows that give, from a symbol, the factors of `svd.right` that best explain its `target`
// in the columns of these roles.
static papr_matrix least_squares(const problem *task, papr_svd svd, papr_matrix target,
                                 unsigned roles, double ridge)
{
    const double *chosen = columns_of(task, roles);
    const papr_matrix rows = papr_product(task->arena, svd.left, papr_whole(target));
    for (size_t i = 0; i < rows.rows; i++) {
        const double factor = svd.values[i] / (square(svd.values[i]) + ridge);
        for (size_t column = 0; column < rows.columns; column++)
            papr_row(rows, i)[column] *= factor * chosen[column];
    }
    return rows;
}

static papr_matrix negated(papr_matrix matrix)
{
    for (size_t row = 0; row < matrix.rows; row++)
        papr_scale_row(matrix, row, -1);
    return matrix;
}

static papr_matrix stacked(papr_arena *arena, papr_matrix top, papr_matrix bottom)
{
    const papr_matrix both = papr_matrix_create(arena, top.rows + bottom.rows, top.columns);
    for (size_t row = 0; row < both.rows; row++)
        memcpy(papr_row(both, row),
               row < top.rows ? papr_row(top, row) : papr_row(bottom, row - top.rows),
               both.columns * sizeof(double));
    return both;
}

static void design_cancel(const problem *task, double ridge, papr_map *map)
{
    const papr_svd svd =
        papr_decompose(task->arena, task->weighted, columns_of(task, ROLE(CANCEL)));
    map->strengths = papr_matrix_create(task->arena, svd.rank, 1);
    for (size_t i = 0; i < map->strengths.rows; i++) {
        map->strengths.values[i] = square(svd.values[i]);
        map->ridge += ridge * square(svd.values[i]) / (double)task->redundancy;
    }
    map->from = least_squares(task, svd, task->weighted, ~ROLE(CANCEL), map->ridge);
    map->to = negated(svd.right);
}

// With -Tx on the cancel carriers, data x have none of the strongest leakage. This is T's
// decomposition: cancel directions on the left, and data directions on the right.
static papr_svd null_space_graph(const problem *task, double *strongest)
{
    papr_arena scratch = {.exhausted = task->arena->exhausted};
    problem inner = *task;
    inner.arena = &scratch;
    const papr_svd leaking = papr_strongest_directions(
        &scratch, task->weighted, columns_of(&inner, ROLE(DATA) | ROLE(CANCEL)), task->redundancy);
    *strongest = leaking.rank ? leaking.values[0] : 0;
    for (size_t i = 0; i < leaking.rank; i++)
        papr_scale_row(leaking.right, i, presence(leaking, i));
    const papr_svd reach =
        papr_decompose(&scratch, leaking.right, columns_of(&inner, ROLE(CANCEL)));
    const papr_matrix factors =
        least_squares(&inner, reach, leaking.right, ROLE(DATA), square(FAINTEST));
    task->arena->exhausted |= scratch.exhausted;
    papr_svd graph = papr_decompose(task->arena, factors, NULL);
    graph.left = papr_product(task->arena, graph.left, papr_whole(reach.right));
    papr_arena_free(scratch);
    return graph;
}

// The orthogonal map nearest to the identity turns each of T's data directions toward its cancel
// direction, by the angle whose tangent is the singular value. The direction that it leaves free
// in each of those planes cancels the leakage of the carriers that must not change.
static void design_precode(const problem *task, papr_map *map)
{
    papr_arena *arena = task->arena;
    double strongest = 0;
    const papr_svd graph = null_space_graph(task, &strongest);
    const papr_matrix turned = papr_matrix_create(arena, graph.rank, graph.right.columns);
    const papr_matrix spare = graph.left; // in its place
    for (size_t i = 0; i < turned.rows; i++) {
        const double angle = atan(graph.values[i]);
        const double sine = sin(angle);
        const double cosine = cos(angle);
        for (size_t column = 0; column < spare.columns; column++) {
            const double data = papr_row(graph.right, i)[column];
            const double cancel = papr_row(graph.left, i)[column];
            papr_row(turned, i)[column] = (cosine - 1) * data - sine * cancel;
            papr_row(spare, i)[column] = sine * data + cosine * cancel;
        }
    }
    const papr_svd effect = papr_decompose(
        arena, papr_product(arena, task->weighted, papr_transposed(papr_whole(spare))), NULL);
    const papr_matrix fixed_from = least_squares(
        task, effect, task->weighted, ~(ROLE(DATA) | ROLE(CANCEL)), square(FAINTEST * strongest));
    map->from = stacked(arena, graph.right, fixed_from);
    map->to = stacked(arena, turned, negated(papr_product(arena, effect.right, papr_whole(spare))));
    map->reversible = graph.rank;
}

static void design_projection(const problem *task, const uint8_t *freedom, papr_map *map)
{
    papr_arena *arena = task->arena;
    const papr_matrix scales = papr_matrix_create(arena, 2, task->weighted.columns);
    for (size_t column = 0; column < scales.columns; column++) {
        const double scale = freedom[task->leakage->first_bin + column];
        papr_row(scales, 0)[column] = scale;
        papr_row(scales, 1)[column] = scale > 0 ? 1 / scale : 0;
    }
    const papr_svd leaking =
        papr_strongest_directions(arena, task->weighted, scales.values, task->redundancy);
    if (arena->exhausted)
        return;
    map->from = papr_scaled_columns(arena, leaking.right, papr_row(scales, 1));
    map->to = papr_scaled_columns(arena, leaking.right, papr_row(scales, 0));
    for (size_t i = 0; i < map->to.rows; i++)
        papr_scale_row(map->to, i, -presence(leaking, i));
}

// Only a transmitter uses these, so their number may hang on a comparison.
static void design_modes(const problem *task, papr_map *map)
{
    const double weakest = 0.02;
    const papr_svd svd =
        papr_strongest_directions(task->arena, task->weighted, NULL, PAPR_MAX_MODES);
    size_t count = 0;
    for (; count < svd.rank && svd.values[count] > weakest * svd.values[0]; count++)
        papr_scale_row(svd.right, count, svd.values[count] / svd.values[0]);
    map->from = (papr_matrix){count, svd.right.columns, svd.right.values};
    map->to = papr_matrix_create(task->arena, count, svd.right.columns);
}

// The leakage's own matrix, if no band has a weight.
static papr_matrix weigh_bands(papr_arena *arena, const papr_leakage *leakage,
                               const double *weights)
{
    papr_matrix weighted = leakage->matrix;
    for (size_t row = 0; row < weighted.rows; row++) {
        if (leakage->band[row] >= PAPR_MAX_BAND_WEIGHTS || weights[leakage->band[row]] == 1)
            continue;
        if (weighted.values == leakage->matrix.values)
            weighted = stacked(arena, leakage->matrix, (papr_matrix){0});
        if (weighted.rows)
            papr_scale_row(weighted, row, sqrt(weights[leakage->band[row]]));
    }
    return weighted;
}

// Spoils the leakage's matrix.
static void predict_depths(const problem *task, papr_leakage *leakage, papr_map *map)
{
    const papr_matrix effects =
        papr_product(task->arena, leakage->matrix, papr_transposed(papr_whole(map->to)));
    papr_add_product(task->arena, papr_whole(leakage->matrix), papr_whole(effects),
                     papr_whole(map->from));
    papr_measure_depths(task->layout, leakage, leakage->matrix);
    map->notches = leakage->notches;
    map->notch_count = leakage->notch_count;
}

bool papr_design_map(papr_arena *arena, const papr_layout *layout, const papr_shaping *shaping,
                     papr_map *map, papr_error *error)
{
    const size_t redundancy = layout->roles[PAPR_ROLE_CANCEL].count;
    papr_leakage leakage;
    if (shaping->kind && redundancy > PAPR_MAX_CANCEL_CARRIERS)
        return papr_refuse(error, "the layout has %zu cancel carriers; at most %d can be served",
                           redundancy, PAPR_MAX_CANCEL_CARRIERS);
    if (!papr_leakage_create(arena, layout, shaping->kind == PAPR_EDGE_MODES, &leakage, error))
        return false;
    const papr_matrix no_terms = papr_matrix_create(arena, 0, leakage.matrix.columns);
    *map = (papr_map){
        .first_bin = leakage.first_bin, .slope = leakage.slope, .from = no_terms, .to = no_terms};
    const problem task = {arena, layout, &leakage, weigh_bands(arena, &leakage, shaping->weights),
                          redundancy};
    if (shaping->kind == PAPR_CANCEL)
        design_cancel(&task, shaping->ridge, map);
    else if (shaping->kind == PAPR_PRECODE)
        design_precode(&task, map);
    else if (shaping->kind == PAPR_PROJECT)
        design_projection(&task, shaping->freedom, map);
    else if (shaping->kind != PAPR_UNSHAPED)
        design_modes(&task, map);
    if (shaping->kind <= PAPR_PRECODE)
        predict_depths(&task, &leakage, map);
    return papr_arena_ok(arena, error);
}
