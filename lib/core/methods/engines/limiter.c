// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/engines/limiter.h"

#include "methods/engines/power.h"

papr_limiter *papr_limiter_create(const papr_stage_setup *setup, papr_limiting limiting,
                                  papr_error *error)
{
    const papr_carriers data = setup->layout->roles[PAPR_ROLE_DATA];
    papr_limiter *limiter = PAPR_NEW(setup->arena, papr_limiter, 1);
    const papr_limiter parts = {
        .limiting = limiting,
        .threshold_ratio = papr_power_ratio(limiting.threshold_db),
        .count = data.count,
        .bins = papr_role_bins(setup, PAPR_ROLE_DATA),
        .engine = papr_clip_engine_create(setup, limiting.oversample, PAPR_CLIP_EXCESS, error),
    };
    if (!parts.engine || !papr_clip_confine(parts.engine, setup, data, error))
        return NULL;
    *limiter = parts;
    return limiter;
}

void papr_limit(void *limiter, papr_complex *symbol, float power)
{
    const papr_limiter *self = limiter;
    papr_clip_engine *engine = self->engine;
    const float level = self->threshold_ratio * power;
    const float factor = self->limiting.factor / (float)engine->transform->length;
    for (int pass = 0; pass < self->limiting.passes && papr_clip_load(engine, symbol) > level;
         pass++) {
        papr_clip_analyse(engine, sqrtf(level));
        for (size_t i = 0; i < self->count; i++)
            symbol[self->bins[i]] -= factor * engine->spectrum[self->bins[i]];
    }
}
