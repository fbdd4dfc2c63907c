// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/engines/descent/leakage_descent.h"

#include "amplifier/compression.h"
#include "methods/engines/descent/projections.h"
#include "methods/engines/descent/true_distortion.h"
#include "methods/engines/pruned_transform.h"
#include "waveform/power.h"
#include "waveform/pulse.h"

// How much the distortion outside the notch counts. None at all would suit only this amplifier.
static const float ELSEWHERE = 0.0015F;

// Further down, a fitted curve says little, and the tones would grow to reach its straightest part.
static const double MOST_BACKOFF_DB = 15;

typedef struct {
    papr_compression curve;
    papr_linearisation kept;
    float saturation_ratio;      ///< over each symbol's power; 0 if the drive is fixed
    papr_true_distortion *truth; ///< NULL where the curve tells all
    const papr_subset *notch;    ///< for the samples that the descent looks at
} leakage_cost;

static papr_samples gradient(void *state, papr_clip_engine *engine, float power, float freedom,
                             float progress)
{
    (void)freedom;
    leakage_cost *self = state;
    papr_transform *transform = engine->transform;
    const size_t count = transform->padded_length;
    if (self->saturation_ratio > 0)
        self->curve.drive = 1 / (self->saturation_ratio * power);
    transform->kernels->distort(&self->curve, engine->signal, count, engine->noise, self->kept);
    if (self->truth) {
        if (progress == 0)
            papr_true_distortion_reset(self->truth);
        papr_true_distortion_of(self->truth, engine->signal, engine->noise);
    }
    papr_analyse_subset(transform, self->notch, engine->noise, engine->spectrum);
    papr_synthesise_subset(transform, self->notch, engine->spectrum, engine->noise);
    // The pair of transforms leaves a factor of their length, and a step's size does not mind it.
    transform->kernels->distort_adjoint(&self->curve, self->kept,
                                        ELSEWHERE * (float)transform->length, engine->signal, count,
                                        engine->noise);
    return engine->noise;
}

static bool is_given(const papr_stage_setup *setup)
{
    return setup->amplifier.model && setup->amplifier.backoff_db <= MOST_BACKOFF_DB;
}

// Without oversampling, the model's products would fold into the band as no amplifier's do.
static bool follows_memory(const papr_stage_setup *setup)
{
    const papr_pa_model *model = setup->amplifier.model;
    return is_given(setup) && papr_pa_model_has_memory(model) &&
           setup->layout->pulse.oversample > 1;
}

// An amplifier with memory needs the modulator's rate.
static papr_clip_engine *engine_for(const papr_stage_setup *setup, papr_clip_engine *usual,
                                    papr_error *error)
{
    const size_t oversample = setup->layout->pulse.oversample;
    if (!follows_memory(setup) || usual->transform->length == oversample * setup->layout->fft_len)
        return usual;
    return papr_clip_engine_create(setup, oversample, PAPR_CLIP_EXCESS, error);
}

static bool aim_at_rapp(leakage_cost *self, double smoothness, double backoff_db, papr_error *error)
{
    const papr_pa_model *model =
        papr_pa_model_of(&(papr_amplifier){PAPR_SSPA, 1, smoothness}, error);
    if (!model)
        return false;
    self->curve = papr_compression_of(model, INFINITY);
    self->saturation_ratio = papr_power_ratio(backoff_db);
    papr_pa_model_release(model);
    return true;
}

// Steps have a set length, so they would follow mere rounding error as far as any distortion.
static void clear_linear_pieces(papr_compression *curve)
{
    for (int piece = 0; piece < PAPR_COMPRESSION_PIECES; piece++) {
        float size = 0;
        for (int power = 0; power < 4; power++)
            size += fabsf(curve->re[power][piece]) + fabsf(curve->im[power][piece]);
        for (int power = 0; size < 2e-5F && power < 4; power++)
            curve->re[power][piece] = curve->im[power][piece] = 0;
    }
}

static bool aim_at_given(leakage_cost *self, const papr_stage_setup *setup,
                         const papr_transform *transform, papr_error *error)
{
    // The modulator's limiter comes first, at full scale.
    self->curve = papr_compression_of(setup->amplifier.model, 1);
    clear_linear_pieces(&self->curve);
    const double backoff_db = setup->amplifier.backoff_db;
    self->curve.drive = (float)(pow(10, -backoff_db / 10) / papr_nominal_power(setup->layout));
    if (!follows_memory(setup))
        return true;
    self->truth = papr_true_distortion_create(setup, transform, sqrtf(self->curve.drive), error);
    return self->truth != NULL;
}

static papr_cost create_cost(const papr_stage_setup *setup, const papr_transform *transform,
                             double smoothness, double backoff_db, papr_error *error)
{
    papr_arena *arena = setup->arena;
    const size_t length = transform->length;
    const leakage_cost cost = {
        .kept = {papr_samples_create(arena, length), papr_samples_create(arena, length)},
        .notch = papr_carrier_subset(arena, transform, setup->layout->roles[PAPR_ROLE_PROTECTED]),
    };
    leakage_cost *self = PAPR_NEW(arena, leakage_cost, 1);
    if (!papr_arena_ok(arena, error))
        return (papr_cost){0};
    *self = cost;
    const bool aimed = is_given(setup) ? aim_at_given(self, setup, transform, error)
                                       : aim_at_rapp(self, smoothness, backoff_db, error);
    return aimed ? (papr_cost){self, gradient} : (papr_cost){0};
}

papr_descent *papr_leakage_descent(const papr_stage_setup *setup, papr_clip_engine *usual,
                                   papr_leakage_config config, papr_error *error)
{
    papr_clip_engine *engine = engine_for(setup, usual, error);
    // At twice the Nyquist rate, the strongest products still fold outside the band.
    const bool coarse = !config.thorough && !follows_memory(setup);
    if (!engine || (coarse && !papr_clip_allow_coarse(engine, setup, error)))
        return NULL;
    const papr_descent_config descent = {
        engine,
        create_cost(setup, coarse ? engine->coarse : engine->fine, config.smoothness,
                    config.backoff_db, error),
        papr_evm_bound(setup, config.error_share, config.is_tone, error),
        config.steps,
        .coarse_steps = coarse ? config.steps : 0,
    };
    return papr_descent_create(setup, descent, error);
}
