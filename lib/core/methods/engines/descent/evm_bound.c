// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/engines/descent/projections.h"

#include "waveform/power.h"

#include <string.h>

// The steps are sized for this error share, whatever the budget.
static const float USUAL_ERROR_SHARE = 0.004F;

// Fitted to random frames. A length is the logarithm of its share of the usual error's size.
static const papr_schedule LENGTH = {-0.66F, -1.87F, -2.32F, -3.31F},
                           MOMENTUM = {0.9F, 0.9F, 0.75F, 1};
static const float TONE_EASE = 11.7F;

typedef struct {
    size_t fft_len, parts;
    float error_share;
    papr_bounded_step step;
    float *given, *data;

    papr_complex *symbol;
    float usual_length;
    int steps;
} evm_bound;

static float start(void *state, papr_clip_engine *engine, papr_complex *symbol, float power,
                   int steps)
{
    evm_bound *self = state;
    papr_bounded_step *step = &self->step;
    self->symbol = symbol;
    memcpy(self->given, symbol, self->fft_len * sizeof *symbol);
    memcpy(step->trial, symbol, self->fft_len * sizeof *symbol);
    memset(step->change, 0, self->parts * sizeof(float));
    memset(step->ahead, 0, self->parts * sizeof(float));
    for (size_t i = 0; i < self->parts; i++)
        self->data[i] = step->is_data[i] * self->given[i];
    step->data_power =
        engine->transform->kernels->energy((papr_complex *)self->data, self->fft_len) + FLT_MIN;
    step->most_error = self->error_share * step->data_power;
    self->usual_length = sqrtf(USUAL_ERROR_SHARE * power);
    self->steps = steps;
    return 1;
}

// Nesterov's: the gradient is taken where the momentum leads.
static void move(void *state, papr_clip_engine *engine, float peak, int step)
{
    (void)peak;
    evm_bound *self = state;
    const float progress = (float)step / (float)self->steps;
    self->step.length = self->usual_length * expf(papr_scheduled(LENGTH, progress));
    self->step.momentum = papr_scheduled(MOMENTUM, progress);
    engine->transform->kernels->step_within_bound(&self->step, engine->spectrum, self->parts);
}

static void finish(void *state, papr_clip_engine *engine)
{
    (void)engine;
    evm_bound *self = state;
    for (size_t i = 0; i < 2 * self->fft_len; i++)
        ((float *)self->symbol)[i] += self->step.change[i];
}

papr_projection papr_evm_bound(const papr_stage_setup *setup, double error_share,
                               const bool *is_tone, papr_error *error)
{
    papr_arena *arena = setup->arena;
    const size_t fft_len = setup->layout->fft_len;
    const size_t parts = 2 * papr_padded(fft_len);
    float *is_data = PAPR_NEW(arena, float, parts);
    float *ease = PAPR_NEW(arena, float, parts);
    float *given = PAPR_NEW(arena, float, parts);
    float *data = PAPR_NEW(arena, float, parts);
    const papr_bounded_step step = {
        .given = given,
        .is_data = is_data,
        .ease = ease,
        .data = data,
        .change = PAPR_NEW(arena, float, parts),
        .ahead = PAPR_NEW(arena, float, parts),
        .trial = PAPR_NEW(arena, float, parts),
        .data_ease = (float)error_share / USUAL_ERROR_SHARE,
    };
    evm_bound *self = PAPR_NEW(arena, evm_bound, 1);
    if (!papr_arena_ok(arena, error))
        return (papr_projection){0};
    *self = (evm_bound){fft_len, parts, (float)error_share, step, given, .data = data};
    for (size_t i = 0; i < 2 * fft_len; i++) {
        const papr_role role = setup->layout->role_of_bin[i / 2];
        is_data[i] = (float)(role == PAPR_ROLE_DATA && !is_tone[i / 2] && error_share > 0);
        ease[i] = is_tone[i / 2] ? TONE_EASE : step.data_ease * is_data[i];
    }
    return (papr_projection){self, (const papr_complex *)step.trial, start, move, finish};
}
