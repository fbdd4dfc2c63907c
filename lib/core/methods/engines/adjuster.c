// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/engines/adjuster.h"

#include <complex.h>
#include <math.h>
#include <string.h>

papr_adjuster *papr_adjuster_create(const papr_stage_setup *setup, papr_role role,
                                    size_t oversample, papr_error *error)
{
    const papr_carriers carriers = setup->layout->roles[role];
    const size_t roots = role == PAPR_ROLE_RESERVED ? setup->layout->fft_len * oversample : 0;
    papr_adjuster *adjuster = PAPR_NEW(setup->arena, papr_adjuster, 1);
    const papr_adjuster parts = {
        .engine = papr_clip_engine_create(setup, oversample, PAPR_CLIP_EXCESS, error),
        .count = carriers.count,
        .bins = papr_role_bins(setup, role),
        .best = PAPR_NEW(setup->arena, papr_complex, carriers.count),
        .roots = PAPR_NEW(setup->arena, papr_complex, roots),
    };
    if (!parts.engine || !papr_clip_confine(parts.engine, setup, carriers, error))
        return NULL;
    for (size_t i = 0; i < roots; i++)
        parts.roots[i] = (papr_complex)cexp(-2 * M_PI * I * (double)i / (double)roots);
    *adjuster = parts;
    return adjuster;
}

static void remember(papr_adjuster *adjuster, const papr_complex *symbol, float peak)
{
    adjuster->lowest = peak;
    for (size_t i = 0; i < adjuster->count; i++)
        adjuster->best[i] = symbol[adjuster->bins[i]];
}

float papr_adjuster_start(papr_adjuster *adjuster, const papr_complex *symbol)
{
    remember(adjuster, symbol, papr_clip_load(adjuster->engine, symbol));
    return adjuster->lowest;
}

void papr_adjuster_note(papr_adjuster *adjuster, const papr_complex *symbol, float peak)
{
    // A signal that has overflowed can have a peak of zero, since a maximum passes over NaN.
    if (peak < adjuster->lowest && peak > 0)
        remember(adjuster, symbol, peak);
}

float papr_adjuster_reload(papr_adjuster *adjuster, const papr_complex *symbol)
{
    const float peak = papr_clip_load(adjuster->engine, symbol);
    papr_adjuster_note(adjuster, symbol, peak);
    return peak;
}

void papr_adjuster_finish(const papr_adjuster *adjuster, papr_complex *symbol)
{
    for (size_t i = 0; i < adjuster->count; i++)
        symbol[adjuster->bins[i]] = adjuster->best[i];
}

void papr_adjuster_aim(papr_adjuster *adjuster, size_t sample, papr_complex *pulse)
{
    const papr_clip_engine *engine = adjuster->engine;
    const uint64_t length = engine->transform->length;
    if (!engine->shaper) {
        for (size_t i = 0; i < adjuster->count; i++)
            pulse[i] = adjuster->roots[(uint64_t)adjuster->bins[i] * sample % length];
        return;
    }
    // A shaper also carries each tone to other carriers.
    for (uint64_t bin = 0; bin < engine->transform->fft_len; bin++)
        engine->spectrum[bin] = adjuster->roots[bin * sample % length];
    papr_shape_adjoint(engine->shaper, engine->spectrum);
    for (size_t i = 0; i < adjuster->count; i++)
        pulse[i] = engine->spectrum[adjuster->bins[i]];
}

bool papr_describe_tones(const double *values, papr_needs *needs, papr_error *error)
{
    (void)error;
    needs->reserved_share = values[PAPR_RESERVE_INDEX];
    needs->tone_sets = (int)values[PAPR_TONE_SETS_INDEX];
    return true;
}
