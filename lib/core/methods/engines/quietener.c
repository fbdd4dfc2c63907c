// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/engines/quietener.h"

#include "methods/engines/power.h"
#include "methods/engines/subsets.h"
#include "support/wide.h"

#include <string.h>

// The steps are sized for this error share, whatever the budget.
static const float USUAL_ERROR_SHARE = 0.004F;

// How much the distortion outside the notch counts. None at all would suit only this amplifier.
static const float ELSEWHERE = 0.003F;

// Fitted to random symbols. Lengths are in units of the usual error's size.
static const float FIRST_LENGTH = 0.3F, LAST_LENGTH = 0.018F, MOMENTUM = 0.95F, TONE_EASE = 9;

// Every array holds the real and the imaginary part of each bin.
struct papr_quietener {
    papr_clip_engine *engine;
    size_t parts;
    int smoothness;
    float saturation_ratio, error_share;
    float *is_data, *is_tone; ///< 1 or 0
    const papr_subset *notch;
    float *data; ///< as they came, and 0 on other carriers
    float *change, *last_change, *trial;
};

static void mark_bins(papr_quietener *self, const papr_layout *layout, const bool *is_tone)
{
    for (size_t i = 0; i < self->parts; i++) {
        const papr_role role = layout->role_of_bin[i / 2];
        self->is_tone[i] = is_tone[i / 2] ? 1 : 0;
        self->is_data[i] =
            (float)(role == PAPR_ROLE_DATA && !is_tone[i / 2] && self->error_share > 0);
    }
}

papr_quietener *papr_quietener_create(const papr_stage_setup *setup, papr_clip_engine *engine,
                                      papr_quietening settings, papr_error *error)
{
    papr_arena *arena = setup->arena;
    const size_t parts = 2 * (size_t)setup->layout->fft_len;
    papr_quietener *self = PAPR_NEW(arena, papr_quietener, 1);
    if (!papr_arena_ok(arena, error))
        return NULL;
    *self = (papr_quietener){
        .engine = engine,
        .parts = parts,
        .smoothness = settings.smoothness,
        .saturation_ratio = papr_power_ratio(settings.backoff_db),
        .error_share = (float)settings.error_share,
        .is_data = PAPR_NEW(arena, float, parts),
        .is_tone = PAPR_NEW(arena, float, parts),
        .notch = papr_carrier_subset(arena, engine->transform,
                                     setup->layout->roles[PAPR_ROLE_PROTECTED]),
        .data = PAPR_NEW(arena, float, parts),
        .change = PAPR_NEW(arena, float, parts),
        .last_change = PAPR_NEW(arena, float, parts),
        .trial = PAPR_NEW(arena, float, parts),
    };
    if (!papr_arena_ok(arena, error))
        return NULL;
    mark_bins(self, setup->layout, settings.is_tone);
    return self;
}

PAPR_WIDE static float dot(const float *a, const float *b, size_t count)
{
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

// The gradient of the cost at `trial`.
static float *find_gradient(papr_quietener *self, papr_rapp amplifier)
{
    papr_clip_engine *engine = self->engine;
    papr_transform *transform = engine->transform;
    const size_t count = transform->padded_length;
    const float unscale = 1.0F / (float)transform->length;
    float *spectrum = (float *)engine->spectrum;
    papr_clip_load(engine, (const papr_complex *)self->trial);
    transform->kernels->distort(amplifier, engine->signal, count, engine->noise);
    papr_analyse_subset(transform, self->notch, engine->noise, engine->spectrum);
    for (size_t i = 0; i < self->parts; i++)
        spectrum[i] *= unscale;
    papr_synthesise_subset(transform, self->notch, engine->spectrum, engine->noise);
    transform->kernels->distort_adjoint(amplifier, ELSEWHERE, engine->signal, count, engine->noise);
    papr_clip_read_noise(engine);
    return spectrum;
}

// Moves `change` by `length` against the gradient, but never along the data, and within the budget.
PAPR_WIDE static void descend(papr_quietener *self, float *gradient, float length, float data_power)
{
    const size_t parts = self->parts;
    const float data_ease = self->error_share / USUAL_ERROR_SHARE;

    const float along_data = dot(gradient, self->data, parts) / data_power;
    float steepness = FLT_MIN;
#pragma omp simd reduction(+ : steepness)
    for (size_t i = 0; i < parts; i++) {
        const float slope = gradient[i] - along_data * self->data[i];
        gradient[i] = (data_ease * self->is_data[i] + TONE_EASE * self->is_tone[i]) * slope;
        steepness += gradient[i] * slope;
    }
    const float step = length / sqrtf(steepness);
    float error = FLT_MIN;
#pragma omp simd reduction(+ : error)
    for (size_t i = 0; i < parts; i++) {
        self->change[i] -= step * gradient[i];
        error += self->is_data[i] * self->change[i] * self->change[i];
    }
    const float excess = 1 - sqrtf(papr_min(self->error_share * data_power / error, 1));
    for (size_t i = 0; i < parts; i++)
        self->change[i] *= 1 - excess * self->is_data[i];
}

void papr_quieten(papr_quietener *quietener, papr_complex *symbol, float power, int steps)
{
    const size_t parts = quietener->parts;
    const papr_rapp amplifier = {1 / (quietener->saturation_ratio * power), quietener->smoothness};
    float *given = (float *)symbol;
    float *change = memset(quietener->change, 0, parts * sizeof *change);
    float *last_change = memset(quietener->last_change, 0, parts * sizeof *change);
    for (size_t i = 0; i < parts; i++)
        quietener->data[i] = quietener->is_data[i] * given[i];
    const float data_power = dot(quietener->data, quietener->data, parts) + FLT_MIN;
    const float first_length = FIRST_LENGTH * sqrtf(USUAL_ERROR_SHARE * power);
    for (int step = 0; step < steps; step++) {
        for (size_t i = 0; i < parts; i++) {
            const float ahead = change[i] + MOMENTUM * (change[i] - last_change[i]);
            last_change[i] = change[i];
            change[i] = ahead;
            quietener->trial[i] = given[i] + ahead;
        }
        const float length =
            first_length * powf(LAST_LENGTH / FIRST_LENGTH, (float)step / (float)steps);
        descend(quietener, find_gradient(quietener, amplifier), length, data_power);
    }
    for (size_t i = 0; i < parts; i++)
        given[i] += change[i];
}
