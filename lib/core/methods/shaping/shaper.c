// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/shaping/shaper.h"

#include "simd/lane_plan.h"
#include "waveform/power.h"

#include <string.h>

struct papr_shaper {
    const papr_kernels *kernels;
    const papr_map *map;
    size_t fft_len;
    float max_power; ///< 0 for no bound
    papr_row_space space;
    size_t rows; ///< the map's terms, and zeros up to what the kernels take
    const float *from, *to;
    papr_complex *factors, *copy;

    // A channel changes seldom, so the last reliabilities and what became of them are kept.
    float *given, *moved;
    float *noise, *weighted;
};

const float *papr_rows_create(papr_arena *arena, papr_matrix matrix)
{
    const size_t stride = papr_padded(matrix.columns);
    float *rows = PAPR_NEW(arena, float, papr_whole_groups(matrix.rows) * stride);
    for (size_t row = 0; rows && row < matrix.rows; row++)
        for (size_t column = 0; column < matrix.columns; column++)
            rows[row * stride + column] = (float)papr_row(matrix, row)[column];
    return rows;
}

papr_row_space papr_row_space_create(papr_arena *arena, const papr_map *map)
{
    const size_t span = map->from.columns;
    const papr_row_space space = {map->first_bin, span, papr_padded(span),
                                  papr_samples_create(arena, span),
                                  papr_samples_create(arena, span)};
    for (size_t i = 0; !arena->exhausted && i < span; i++) {
        space.turn.re[i] = (float)cos(map->slope * (double)i);
        space.turn.im[i] = (float)sin(map->slope * (double)i);
    }
    return space;
}

papr_shaper *papr_shaper_create(papr_arena *arena, const papr_kernels *kernels,
                                const papr_layout *layout, const papr_shaping *shaping,
                                papr_error *error)
{
    papr_shaper *shaper = PAPR_NEW(arena, papr_shaper, 1);
    const papr_map *map = papr_map_for(arena, layout, shaping, error);
    if (!map)
        return NULL;
    const size_t span = map->from.columns;
    const size_t rows = papr_whole_groups(map->from.rows);
    *shaper = (papr_shaper){
        .kernels = kernels,
        .map = map,
        .fft_len = layout->fft_len,
        .max_power = shaping->kind == PAPR_CANCEL ? (float)shaping->max_power : 0,
        .space = papr_row_space_create(arena, map),
        .rows = rows,
        .from = papr_rows_create(arena, map->from),
        .to = papr_rows_create(arena, map->to),
        .factors = PAPR_NEW(arena, papr_complex, rows),
        .copy = PAPR_NEW(arena, papr_complex, layout->fft_len),
        .given = PAPR_NEW(arena, float, span),
        .moved = PAPR_NEW(arena, float, span),
        .noise = PAPR_NEW(arena, float, span),
        .weighted = PAPR_NEW(arena, float, span),
    };
    return papr_arena_ok(arena, error) ? shaper : NULL;
}

size_t papr_shaper_rank(const papr_shaper *shaper)
{
    return shaper->map->from.rows;
}

static double shrinking(const papr_map *map, size_t term, double ridge)
{
    return (map->strengths.values[term] + map->ridge) / (map->strengths.values[term] + ridge);
}

// The least leakage within a bound on power comes from a larger ridge, found by bisection.
static void bound_power(papr_shaper *shaper, double bound)
{
    const papr_map *map = shaper->map;
    const size_t terms = map->strengths.rows;
    if (papr_energy(shaper->factors, terms) <= bound)
        return;
    double low = map->ridge;
    double high = 1e6 * (map->strengths.values[0] + map->ridge);
    for (int step = 0; step < 24; step++) {
        const double ridge = sqrt(low * high);
        double power = 0;
        for (size_t term = 0; term < terms; term++)
            power += papr_norm(shaper->factors[term]) * pow(shrinking(map, term, ridge), 2);
        *(power > bound ? &low : &high) = ridge;
    }
    for (size_t term = 0; term < terms; term++)
        shaper->factors[term] *= (float)shrinking(map, term, high);
}

static void add_terms(papr_shaper *shaper, const float *from, const float *to, size_t terms,
                      bool bounded, papr_complex *symbol)
{
    const size_t rows = papr_whole_groups(terms);
    shaper->kernels->project(&shaper->space, from, rows, symbol, shaper->factors);
    memset(shaper->factors + terms, 0, (rows - terms) * sizeof *shaper->factors);
    if (bounded && shaper->max_power > 0)
        bound_power(shaper, shaper->max_power * papr_energy(symbol, shaper->fft_len));
    shaper->kernels->expand(&shaper->space, to, rows, shaper->factors, symbol);
}

void papr_shape(papr_shaper *shaper, papr_complex *symbol)
{
    add_terms(shaper, shaper->from, shaper->to, shaper->rows, true, symbol);
}

static const papr_complex *shaped_copy(papr_shaper *shaper, const papr_complex *symbol,
                                       bool bounded)
{
    if (!shaper)
        return symbol;
    memcpy(shaper->copy, symbol, shaper->fft_len * sizeof *symbol);
    add_terms(shaper, shaper->from, shaper->to, shaper->rows, bounded, shaper->copy);
    return shaper->copy;
}

const papr_complex *papr_shaped(papr_shaper *shaper, const papr_complex *symbol)
{
    return shaped_copy(shaper, symbol, true);
}

const papr_complex *papr_shaped_linearly(papr_shaper *shaper, const papr_complex *symbol)
{
    return shaped_copy(shaper, symbol, false);
}

void papr_shape_adjoint(papr_shaper *shaper, papr_complex *gradient)
{
    add_terms(shaper, shaper->to, shaper->from, shaper->rows, false, gradient);
}

// Adds to `moved` the noise that undoing the map brings to each carrier from all of them.
static void mix_noise(papr_shaper *shaper)
{
    const size_t span = shaper->space.span;
    const size_t stride = shaper->space.stride;
    float *weighted = shaper->weighted;
    for (size_t term = 0; term < shaper->map->reversible; term++) {
        const float *from = shaper->from + term * stride;
        for (size_t i = 0; i < span; i++) {
            weighted[i] = shaper->noise[i] * shaper->to[term * stride + i];
            shaper->moved[i] += 2 * weighted[i] * from[i];
        }
        for (size_t other = 0; other <= term; other++) {
            const float *other_to = shaper->to + other * stride;
            float shared = 0;
#pragma omp simd reduction(+ : shared)
            for (size_t i = 0; i < span; i++)
                shared += weighted[i] * other_to[i];
            shared *= other < term ? 2 : 1;
            for (size_t i = 0; i < span; i++)
                shaper->moved[i] += shared * from[i] * shaper->from[other * stride + i];
        }
    }
}

static void move_reliability(papr_shaper *shaper)
{
    const size_t span = shaper->space.span;
    float best = FLT_MIN;
    for (size_t i = 0; i < span; i++)
        best = papr_max(shaper->given[i], best);
    for (size_t i = 0; i < span; i++)
        shaper->moved[i] = shaper->noise[i] =
            1 / papr_max(shaper->given[i] / best, PAPR_LEAST_RELIABILITY);
    mix_noise(shaper);
    for (size_t i = 0; i < span; i++) {
        const bool mixed = shaper->moved[i] != shaper->noise[i];
        shaper->moved[i] = mixed ? best / papr_max(shaper->moved[i], 1) : shaper->given[i];
    }
}

void papr_unshape(papr_shaper *shaper, papr_complex *symbol, float *reliability)
{
    if (!shaper->map->reversible)
        return;
    add_terms(shaper, shaper->to, shaper->from, shaper->map->reversible, false, symbol);
    if (!reliability)
        return;
    float *span = reliability + shaper->space.first;
    const size_t bytes = shaper->space.span * sizeof *span;
    // NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): only a saving of work hangs on it
    if (memcmp(span, shaper->given, bytes) != 0) {
        memcpy(shaper->given, span, bytes);
        move_reliability(shaper);
    }
    memcpy(span, shaper->moved, bytes);
}
