// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/engines/clip_and_filter.h"

#include "waveform/power.h"

papr_icf *papr_icf_create(const papr_stage_setup *setup, papr_icf_settings settings,
                          papr_error *error)
{
    const papr_carriers data = setup->layout->roles[PAPR_ROLE_DATA];
    papr_icf *icf = PAPR_NEW(setup->arena, papr_icf, 1);
    const papr_icf parts = {
        .settings = settings,
        .threshold_ratio = papr_power_ratio(settings.threshold_db),
        .count = data.count,
        .bins = papr_role_bins(setup, PAPR_ROLE_DATA),
        .engine = papr_clip_engine_create(setup, settings.oversample, PAPR_CLIP_EXCESS, error),
    };
    if (!parts.engine || !papr_clip_confine(parts.engine, setup, data, error))
        return NULL;
    *icf = parts;
    if (settings.window_width > 0)
        icf->windowing = papr_windowing_create(setup, parts.engine, settings.window_width);
    return papr_arena_ok(setup->arena, error) ? icf : NULL;
}

void papr_icf_reduce(void *icf, papr_complex *symbol, float power)
{
    const papr_icf *self = icf;
    papr_clip_engine *engine = self->engine;
    const float level = self->threshold_ratio * power;
    const float factor = self->settings.factor / (float)engine->transform->length;
    for (int pass = 0; pass < self->settings.passes && papr_clip_load(engine, symbol) > level;
         pass++) {
        if (self->windowing)
            papr_windowing_analyse(self->windowing, sqrtf(level));
        else
            papr_clip_analyse(engine, sqrtf(level));
        for (size_t i = 0; i < self->count; i++)
            symbol[self->bins[i]] -= factor * engine->spectrum[self->bins[i]];
    }
}
