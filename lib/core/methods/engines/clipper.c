// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/engines/clipper.h"

papr_clip_engine *papr_clip_engine_create(const papr_stage_setup *setup, size_t oversample,
                                          papr_clipper clipper, papr_error *error)
{
    papr_arena *arena = setup->arena;
    const size_t fft_len = setup->layout->fft_len;
    const size_t length = fft_len * oversample;
    papr_clip_engine *engine = PAPR_NEW(arena, papr_clip_engine, 1);
    float *depth_with_margins = PAPR_NEW(arena, float, papr_padded(length) + 2UL * PAPR_MAX_LANES);
    if (!papr_arena_ok(arena, error))
        return NULL;
    engine->shaper = setup->shaper;
    engine->clipper = clipper;
    engine->depth = depth_with_margins + PAPR_MAX_LANES;
    engine->signal = papr_samples_create(arena, length);
    engine->noise = papr_samples_create(arena, length);
    engine->spectrum = PAPR_NEW(arena, papr_complex, fft_len);
    engine->transform = papr_transform_create(arena, setup->kernels, fft_len, oversample, error);
    return engine->transform ? engine : NULL;
}

float papr_clip_load(papr_clip_engine *engine, const papr_complex *symbol)
{
    return papr_synthesise(engine->transform, papr_shaped(engine->shaper, symbol), engine->signal);
}

void papr_clip_read_noise(papr_clip_engine *engine)
{
    papr_analyse(engine->transform, engine->noise, engine->spectrum);
    if (engine->shaper)
        papr_shape_adjoint(engine->shaper, engine->spectrum);
}

void papr_clip_analyse(papr_clip_engine *engine, float threshold)
{
    papr_transform *transform = engine->transform;
    transform->kernels->clip(engine->clipper, threshold, engine->signal, transform->padded_length,
                             engine->noise, engine->depth);
    papr_clip_read_noise(engine);
}

float papr_clip_fit(papr_clip_engine *engine, const papr_complex *projected)
{
    papr_transform *transform = engine->transform;
    papr_synthesise(transform, papr_shaped_linearly(engine->shaper, projected), engine->noise);
    // The signal is periodic, so its two ends are neighbours.
    engine->depth[-1] = engine->depth[transform->length - 1];
    engine->depth[transform->length] = engine->depth[0];
    return transform->kernels->fit(engine->clipper, engine->signal, engine->depth, engine->noise,
                                   transform->padded_length);
}

float papr_clip_subtract(papr_clip_engine *engine, float factor)
{
    const papr_transform *transform = engine->transform;
    return transform->kernels->subtract(engine->signal, factor, engine->noise,
                                        transform->padded_length);
}
