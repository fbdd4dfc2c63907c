// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/engines/descent/descent.h"

#include "support/wide.h"

#include <math.h>

// A shaper of few terms for its carriers is nearly the identity, and what it adds changes slowly.
// Its adjoint is then left out, and coarse steps only now and then find what it adds.
enum { BINS_PER_SLIGHT_TERM = 16, STEPS_PER_SHAPING = 4 };

struct papr_descent {
    papr_descent_config config;
    bool shaper_is_slight;
    papr_complex *correction, *shaped;
};

papr_descent *papr_descent_create(const papr_stage_setup *setup, papr_descent_config config,
                                  papr_error *error)
{
    if (!config.cost.state || !config.projection.state ||
        (config.coarse_steps && !papr_clip_allow_coarse(config.engine, setup, error)))
        return NULL;
    const size_t fft_len = setup->layout->fft_len;
    const papr_shaper *shaper = config.engine->shaper;
    const papr_descent descent = {
        config,
        shaper && config.coarse_steps && papr_shaper_rank(shaper) * BINS_PER_SLIGHT_TERM <= fft_len,
        PAPR_NEW(setup->arena, papr_complex, fft_len),
        PAPR_NEW(setup->arena, papr_complex, fft_len),
    };
    papr_descent *self = PAPR_NEW(setup->arena, papr_descent, 1);
    if (!papr_arena_ok(setup->arena, error))
        return NULL;
    *self = descent;
    return self;
}

PAPR_WIDE(void, add,
          (const papr_complex *a, float factor, const papr_complex *b, size_t count,
           papr_complex *sum),
          (a, factor, b, count, sum))
{
#pragma omp simd
    for (size_t i = 0; i < 2 * count; i++)
        ((float *)sum)[i] = ((const float *)a)[i] + factor * ((const float *)b)[i];
}

static const papr_complex *roughly_shaped(papr_descent *self, const papr_complex *trial, int step)
{
    const papr_clip_engine *engine = self->config.engine;
    const size_t fft_len = engine->transform->fft_len;
    if (step > 0 && (self->config.coarse_steps - 1 - step) % STEPS_PER_SHAPING) {
        add(trial, 1, self->correction, fft_len, self->shaped);
        return self->shaped;
    }
    const papr_complex *shaped = papr_shaped(engine->shaper, trial);
    add(shaped, -1, trial, fft_len, self->correction);
    return shaped;
}

void papr_descend(papr_descent *descent, papr_complex *symbol, float power)
{
    const papr_descent_config *config = &descent->config;
    papr_clip_engine *engine = config->engine;
    const papr_cost *cost = &config->cost;
    const papr_projection *set = &config->projection;
    const float freedom = set->start(set->state, engine, symbol, power, config->steps);
    for (int step = 0; step < config->steps; step++) {
        const bool coarse = step < config->coarse_steps;
        papr_clip_use_coarse(engine, coarse);
        const papr_complex *shaped = coarse && descent->shaper_is_slight
                                         ? roughly_shaped(descent, set->trial, step)
                                         : papr_shaped(engine->shaper, set->trial);
        float peak = INFINITY;
        if (coarse)
            papr_synthesise_samples(engine->transform, shaped, engine->signal);
        else
            peak = papr_synthesise(engine->transform, shaped, engine->signal);
        const float progress = (float)step / (float)config->steps;
        papr_analyse(engine->transform,
                     cost->gradient(cost->state, engine, power, freedom, progress),
                     engine->spectrum);
        if (engine->shaper && !descent->shaper_is_slight)
            papr_shape_adjoint(engine->shaper, engine->spectrum);
        set->move(set->state, engine, peak, step);
    }
    papr_clip_use_coarse(engine, false);
    set->finish(set->state, engine);
}
