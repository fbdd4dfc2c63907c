// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/engines/clipper.h"

#include "methods/engines/pruned_transform.h"

#include <math.h>
#include <string.h>

papr_clip_engine *papr_clip_engine_create(const papr_stage_setup *setup, size_t oversample,
                                          papr_clipper clipper, papr_error *error)
{
    papr_arena *arena = setup->arena;
    const size_t fft_len = setup->layout->fft_len;
    const size_t length = fft_len * oversample;
    papr_clip_engine *engine = PAPR_NEW(arena, papr_clip_engine, 1);
    if (!papr_arena_ok(arena, error))
        return NULL;
    engine->shaper = setup->shaper;
    engine->clipping.clipper = clipper;
    engine->clipping.vectors =
        PAPR_NEW(arena, uint32_t, papr_padded(length) / setup->kernels->lanes);
    engine->signal = papr_samples_create(arena, length);
    engine->noise = papr_samples_create(arena, length);
    engine->spectrum = PAPR_NEW(arena, papr_complex, papr_padded(fft_len));
    engine->transform = engine->fine = engine->coarse =
        papr_active_transform(setup, oversample, error);
    return engine->transform ? engine : NULL;
}

bool papr_clip_allow_coarse(papr_clip_engine *engine, const papr_stage_setup *setup,
                            papr_error *error)
{
    const size_t oversample = engine->fine->length / engine->fine->fft_len;
    // The two share their arrays, so the shorter must need no zeros after its samples.
    if (engine->coarse == engine->fine && oversample >= 4 && oversample % 2 == 0 &&
        engine->fine->length / 2 % PAPR_MAX_LANES == 0)
        engine->coarse = papr_active_transform(setup, oversample / 2, error);
    return engine->coarse != NULL;
}

bool papr_clip_use_coarse(papr_clip_engine *engine, bool coarse)
{
    const papr_transform *before = engine->transform;
    engine->transform = coarse ? engine->coarse : engine->fine;
    return engine->transform != before;
}

bool papr_clip_confine(papr_clip_engine *engine, const papr_stage_setup *setup,
                       papr_carriers carriers, papr_error *error)
{
    // A shaper carries a change to the other carriers.
    if (!engine->shaper) {
        engine->changing = papr_carrier_subset(setup->arena, engine->fine, carriers);
        engine->coarsely_changing = papr_carrier_subset(setup->arena, engine->coarse, carriers);
    }
    return papr_arena_ok(setup->arena, error);
}

static const papr_subset *changing(const papr_clip_engine *engine)
{
    return engine->transform == engine->fine ? engine->changing : engine->coarsely_changing;
}

float papr_clip_load(papr_clip_engine *engine, const papr_complex *symbol)
{
    return papr_synthesise(engine->transform, papr_shaped(engine->shaper, symbol), engine->signal);
}

static void read_noise(papr_clip_engine *engine)
{
    if (engine->changing)
        papr_analyse_subset(engine->transform, changing(engine), engine->noise, engine->spectrum);
    else
        papr_analyse(engine->transform, engine->noise, engine->spectrum);
    if (engine->shaper)
        papr_shape_adjoint(engine->shaper, engine->spectrum);
}

void papr_clip_read(papr_clip_engine *engine, papr_samples noise)
{
    const size_t bytes = engine->transform->padded_length * sizeof(float);
    memcpy(engine->noise.re, noise.re, bytes);
    memcpy(engine->noise.im, noise.im, bytes);
    read_noise(engine);
}

void papr_clip_analyse(papr_clip_engine *engine, float threshold)
{
    papr_transform *transform = engine->transform;
    engine->clipping.threshold = threshold;
    transform->kernels->clip(&engine->clipping, engine->signal, transform->padded_length,
                             engine->noise);
    read_noise(engine);
}

void papr_clip_propose(papr_clip_engine *engine, const papr_complex *projected)
{
    papr_transform *transform = engine->transform;
    if (engine->changing)
        papr_synthesise_subset(transform, changing(engine), projected, engine->noise);
    else
        papr_synthesise(transform, papr_shaped_linearly(engine->shaper, projected), engine->noise);
}

float papr_clip_fit(papr_clip_engine *engine, const papr_complex *projected)
{
    const papr_transform *transform = engine->transform;
    papr_clip_propose(engine, projected);
    // The signal is periodic, so its two ends are neighbours.
    const papr_samples signal = engine->signal;
    const size_t end = transform->length;
    signal.re[-1] = signal.re[end - 1];
    signal.im[-1] = signal.im[end - 1];
    signal.re[end] = signal.re[0];
    signal.im[end] = signal.im[0];
    const float factor = transform->kernels->fit(&engine->clipping, signal, engine->noise);
    signal.re[end] = signal.im[end] = 0;
    return factor;
}

float papr_clip_subtract(papr_clip_engine *engine, float factor)
{
    const papr_transform *transform = engine->transform;
    return transform->kernels->subtract(engine->signal, factor, engine->noise,
                                        transform->padded_length);
}

// Wang, eq. 4.34, with the expected shrinking of a clipping pulse from eqs. 4.11 and 4.28.
float papr_clip_expected_factor(const papr_layout *layout, papr_carriers carriers,
                                double threshold_ratio, double iterations)
{
    const papr_carriers active = layout->active;
    const double bandwidth = active.index[active.count - 1] - active.index[0] + 1;
    const double share = (double)carriers.count / bandwidth;
    const double remaining = 1 - share * 2 / sqrt(3 * M_PI * threshold_ratio);
    return (float)((1 - pow(remaining, 1.5 * iterations)) / (1 - pow(remaining, 1.5)));
}
