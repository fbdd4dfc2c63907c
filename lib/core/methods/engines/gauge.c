// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/engines/gauge.h"

#include "methods/engines/power.h"

const papr_gauge *papr_gauge_create(const papr_stage_setup *setup, papr_shaping_kind kind,
                                    papr_error *error)
{
    papr_gauge *gauge = PAPR_NEW(setup->arena, papr_gauge, 1);
    const papr_map *map = papr_modes_for(setup->arena, setup->layout, kind, error);
    if (!map)
        return NULL;
    const papr_row_space space = papr_row_space_create(setup->arena, map);
    *gauge = (papr_gauge){setup->kernels, map->from.rows, space,
                          papr_rows_create(setup->arena, map->from)};
    return papr_arena_ok(setup->arena, error) ? gauge : NULL;
}

void papr_gauge_measure(const papr_gauge *gauge, const papr_complex *symbol, papr_leak *leak)
{
    gauge->kernels->project(&gauge->space, gauge->rows, papr_whole_groups(gauge->modes), symbol,
                            leak->modes);
}

float papr_leak_power(const papr_gauge *gauge, const papr_leak *leak)
{
    float power = 0;
    for (size_t mode = 0; mode < gauge->modes; mode++)
        power += papr_norm(leak->modes[mode]);
    return power;
}

static papr_complex turn_of(const papr_gauge *gauge, size_t column)
{
    return gauge->space.turn.re[column] + I * gauge->space.turn.im[column];
}

void papr_leak_add(const papr_gauge *gauge, int bin, papr_complex value, papr_leak *leak)
{
    const size_t column = bin - gauge->space.first;
    const papr_complex turned = value * turn_of(gauge, column);
    for (size_t mode = 0; mode < gauge->modes; mode++)
        leak->modes[mode] += gauge->rows[mode * gauge->space.stride + column] * turned;
}

papr_remedy papr_leak_remedy(const papr_gauge *gauge, int bin, const papr_leak *leak)
{
    const size_t column = bin - gauge->space.first;
    papr_complex product = 0;
    float weight = 1e-12F;
    for (size_t mode = 0; mode < gauge->modes; mode++) {
        const float entry = gauge->rows[mode * gauge->space.stride + column];
        product += entry * leak->modes[mode];
        weight += entry * entry;
    }
    return (papr_remedy){-product * conjf(turn_of(gauge, column)) / weight, weight};
}

size_t papr_take_lowest(float *leakage, size_t count)
{
    float lowest = INFINITY;
#pragma omp simd reduction(min : lowest)
    for (size_t i = 0; i < count; i++)
        lowest = papr_min(leakage[i], lowest);
    size_t place = 0;
    while (place + 1 < count && leakage[place] != lowest)
        place++;
    leakage[place] = INFINITY;
    return place;
}
