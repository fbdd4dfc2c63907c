// SPDX-License-Identifier: GPL-3.0-or-later
// The lowest peak that the reserved carriers can give within a bound on their power: a convex
// problem, solved by Douglas-Rachford splitting in the primal-dual form of Chambolle and Pock.
//
// The dual variable is clipping noise that builds up from step to step. The clipping level is
// whatever keeps the sum of its magnitudes fixed, and tends to the optimal peak.

#include "methods/engines/peak_minimiser.h"
#include "support/wide.h"
#include "waveform/power.h"

#include <string.h>

enum { MAX_ADDED_DB = PAPR_TONE_PARAMETERS, ITERATIONS, SEARCH_OVERSAMPLE, PARAMETER_COUNT };

static const papr_parameter parameters[] = {
    [PAPR_RESERVE_INDEX] = PAPR_RESERVE(0.05),
    [PAPR_TONE_SETS_INDEX] = PAPR_TONE_SETS,
    [MAX_ADDED_DB] = {"max_added_db", "Bound on the power that the tones add to each symbol",
                      PAPR_REAL, 1.5, 0.001, 20, NULL},
    [ITERATIONS] = {"iterations", "Steps toward the optimum", PAPR_INTEGER, 200, 1, 10000, NULL},
    [SEARCH_OVERSAMPLE] = PAPR_SEARCH_OVERSAMPLE,
};

// The noise's mean magnitude over the signal's RMS. It sets the speed, not the optimum.
static const float NOISE_SHARE = 0.05F;

typedef struct {
    papr_minimiser *minimiser;
    float added_share, step;
    int iterations;
    papr_samples memory;
    float *magnitudes;
    papr_complex *last_noise; ///< on the tones
} tr_optimal;

static double tone_energy(const papr_minimiser *minimiser, const papr_complex *symbol)
{
    double energy = 0;
    for (size_t i = 0; i < minimiser->count; i++)
        energy += papr_norm(symbol[minimiser->bins[i]]);
    return energy;
}

// The most by which a shaper multiplies the power of the tones, by power iteration. A step that
// ignored it could diverge.
static double largest_gain(const papr_minimiser *minimiser, papr_complex *tones)
{
    const papr_clip_engine *engine = minimiser->engine;
    const size_t fft_len = engine->transform->fft_len;
    double gain = 1;
    for (size_t i = 0; i < minimiser->count; i++)
        tones[minimiser->bins[i]] = cexpf(I * (float)(i * i));
    for (int round = 0; engine->shaper && round < 32; round++) {
        memcpy(engine->spectrum, papr_shaped_linearly(engine->shaper, tones),
               fft_len * sizeof *tones);
        papr_shape_adjoint(engine->shaper, engine->spectrum);
        gain = sqrt(tone_energy(minimiser, engine->spectrum) / tone_energy(minimiser, tones));
        for (size_t i = 0; i < minimiser->count; i++)
            tones[minimiser->bins[i]] = engine->spectrum[minimiser->bins[i]] / (float)gain;
    }
    return gain;
}

static void *create(const papr_stage_setup *setup, papr_error *error)
{
    const double *values = setup->values;
    const papr_layout *layout = setup->layout;
    const size_t oversample = (size_t)values[SEARCH_OVERSAMPLE];
    const size_t length = layout->fft_len * oversample;
    tr_optimal *self = PAPR_NEW(setup->arena, tr_optimal, 1);
    papr_complex *scratch = PAPR_NEW(setup->arena, papr_complex, layout->fft_len);
    const tr_optimal parts = {
        .minimiser = papr_minimiser_create(setup, PAPR_ROLE_RESERVED, oversample, error),
        .added_share = papr_power_ratio(values[MAX_ADDED_DB]) - 1,
        .iterations = (int)values[ITERATIONS],
        .memory = papr_samples_create(setup->arena, length),
        .magnitudes = PAPR_NEW(setup->arena, float, length),
        .last_noise = PAPR_NEW(setup->arena, papr_complex, layout->roles[PAPR_ROLE_RESERVED].count),
    };
    if (!parts.minimiser || !papr_arena_ok(setup->arena, error))
        return NULL;
    *self = parts;
    self->step = (float)(1 / (largest_gain(self->minimiser, scratch) * (double)length));
    return self;
}

PAPR_WIDE(void, add_magnitudes, (papr_samples a, papr_samples b, size_t count, float *out),
          (a, b, count, out))
{
#pragma omp simd
    for (size_t n = 0; n < count; n++) {
        const float re = a.re[n] + b.re[n];
        const float im = a.im[n] + b.im[n];
        out[n] = sqrtf(re * re + im * im);
    }
}

// The level over which the magnitudes add up to `total`, by Newton's method from a guess.
PAPR_WIDE(float, find_level, (const float *magnitudes, size_t count, float total, float level),
          (magnitudes, count, total, level))
{
    for (int round = 0; round < 32; round++) {
        float excess = 0;
        float over = 0;
#pragma omp simd reduction(+ : excess, over)
        for (size_t n = 0; n < count; n++) {
            excess += magnitudes[n] > level ? magnitudes[n] - level : 0;
            over += magnitudes[n] > level ? 1.0F : 0;
        }
        level = over > 0 ? level + (excess - total) / over : 0;
        // The error after a step is of the order of the square of that before it.
        if (fabsf(excess - total) < 0.02F * total)
            break;
    }
    return papr_max(level, 0);
}

static void bound_power(const papr_minimiser *minimiser, papr_complex *symbol, float bound)
{
    const double energy = tone_energy(minimiser, symbol);
    const float scale = energy > bound ? (float)sqrt(bound / energy) : 1;
    for (size_t i = 0; i < minimiser->count; i++)
        symbol[minimiser->bins[i]] *= scale;
}

static void reduce(void *state, papr_complex *symbol, float power)
{
    const tr_optimal *self = state;
    papr_minimiser *minimiser = self->minimiser;
    papr_clip_engine *engine = minimiser->engine;
    const papr_transform *transform = engine->transform;
    const size_t length = transform->length;
    const float total = NOISE_SHARE * sqrtf(power) * (float)length;
    memset(self->memory.re, 0, length * sizeof(float));
    memset(self->memory.im, 0, length * sizeof(float));
    memset(self->last_noise, 0, minimiser->count * sizeof *symbol);
    bound_power(minimiser, symbol, self->added_share * power);
    papr_minimiser_start(minimiser, symbol);
    float level = 0;
    for (int iteration = 0; iteration < self->iterations; iteration++) {
        add_magnitudes(engine->signal, self->memory, length, self->magnitudes);
        level = find_level(self->magnitudes, length, total, level);
        transform->kernels->clip_with_memory(level, 1, engine->signal, transform->padded_length,
                                             self->memory);
        papr_clip_read(engine, self->memory);
        for (size_t i = 0; i < minimiser->count; i++) {
            const papr_complex noise = engine->spectrum[minimiser->bins[i]];
            symbol[minimiser->bins[i]] -= self->step * (2 * noise - self->last_noise[i]);
            self->last_noise[i] = noise;
        }
        bound_power(minimiser, symbol, self->added_share * power);
        papr_minimiser_reload(minimiser, symbol);
    }
    papr_minimiser_finish(minimiser, symbol);
}

const papr_method papr_method_tr_optimal = {
    .info =
        {"tr_optimal", "Optimal tone reservation",
         "Finds the lowest peak that the reserved carriers allow within a bound on their power. "
         "It is slow. The receiver need not know.",
         PAPR_WANG "eq. 3.20", PAPR_NEEDS_RESERVED, parameters, PARAMETER_COUNT, PAPR_LOWERS_PEAKS},
    .kind = PAPR_ADDS,
    .repeats = 1U << ITERATIONS,
    .describe = papr_describe_tones,
    .create = create,
    .reduce = reduce,
};
