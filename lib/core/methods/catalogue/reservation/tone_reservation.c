// SPDX-License-Identifier: GPL-3.0-or-later
// Tone reservation: the clipping noise, filtered to the reserved carriers, scaled and subtracted.

#include "methods/engines/peak_minimiser.h"
#include "support/wide.h"
#include "waveform/power.h"

#include <string.h>

enum {
    THRESHOLD_DB,
    ITERATIONS,
    SCALING,
    MAX_TONE_DB,
    RESERVE,
    TONE_SETS,
    SEARCH_OVERSAMPLE,
    PARAMETER_COUNT
};
enum { ADAPTIVE, CONSTANT };

static const papr_parameter parameters[] = {
    [THRESHOLD_DB] = PAPR_CLIPPING_LEVEL(6.22),
    [ITERATIONS] = {"iterations", "Passes; constant scaling stands in for as many with one",
                    PAPR_INTEGER, 16, 1, 1000, NULL},
    [SCALING] = {"scaling", "Fit the scale of the noise at every pass, or use its expected value",
                 PAPR_CHOICE, ADAPTIVE, PAPR_CHOICES("adaptive", "constant")},
    [MAX_TONE_DB] =
        {"max_tone_db",
         "Cap on each tone's power over a data carrier's mean; the default is no cap in "
         "practice",
         PAPR_REAL, 60, -20, 60, NULL},
    [RESERVE] = PAPR_RESERVE(0.05),
    [TONE_SETS] = PAPR_TONE_SETS,
    [SEARCH_OVERSAMPLE] = PAPR_SEARCH_OVERSAMPLE,
};

// The coarse samples miss the top of a peak, so they are clipped lower. The last passes see all.
static const float COARSE_THRESHOLD = 0.96F, NEAR_ENOUGH = 1.05F;
enum { LEAST_FINE_PASSES = 4 };

typedef struct {
    const papr_layout *layout;
    papr_carriers tones;
    float threshold_ratio, cap_ratio;
    int passes, coarse_passes;
    float constant_factor; ///< 0 for adaptive scaling
    papr_clip_engine *engine;
    papr_complex *filtered;
    papr_complex *values, *steps, *best_values; ///< of the tones alone
} tone_reservation;

static bool describe(const double *values, papr_needs *needs, papr_error *error)
{
    (void)error;
    needs->reserved_share = values[RESERVE];
    needs->tone_sets = (int)values[TONE_SETS];
    return true;
}

static void *create(const papr_stage_setup *setup, papr_error *error)
{
    const double *values = setup->values;
    const papr_layout *layout = setup->layout;
    const papr_carriers tones = layout->roles[PAPR_ROLE_RESERVED];
    tone_reservation *self = PAPR_NEW(setup->arena, tone_reservation, 1);
    if (!papr_arena_ok(setup->arena, error))
        return NULL;
    *self = (tone_reservation){
        .layout = layout,
        .tones = tones,
        .threshold_ratio = papr_power_ratio(values[THRESHOLD_DB]),
        .cap_ratio = papr_power_ratio(values[MAX_TONE_DB]),
        .passes = values[SCALING] == CONSTANT ? 1 : (int)values[ITERATIONS],
        .filtered = PAPR_NEW(setup->arena, papr_complex, layout->fft_len),
        .values = PAPR_NEW(setup->arena, papr_complex, tones.count),
        .steps = PAPR_NEW(setup->arena, papr_complex, tones.count),
        .best_values = PAPR_NEW(setup->arena, papr_complex, tones.count),
    };
    if (values[SCALING] == CONSTANT)
        self->constant_factor =
            papr_clip_expected_factor(layout, tones, self->threshold_ratio, values[ITERATIONS]);
    self->engine =
        papr_clip_engine_create(setup, (size_t)values[SEARCH_OVERSAMPLE], PAPR_CLIP_EXCESS, error);
    if (!self->engine || !papr_clip_allow_coarse(self->engine, setup, error))
        return NULL;
    if (self->engine->coarse != self->engine->fine && self->passes > LEAST_FINE_PASSES)
        self->coarse_passes = self->passes - (int)fmax(LEAST_FINE_PASSES, self->passes / 4.0);
    return papr_clip_confine(self->engine, setup, self->tones, error) ? self : NULL;
}

static void place_tones(const tone_reservation *self, const papr_complex *values,
                        papr_complex *symbol)
{
    for (size_t i = 0; i < self->tones.count; i++)
        symbol[self->layout->fft_len / 2 + self->tones.index[i]] = values[i];
}

// Returns whether any tone ends over the cap.
PAPR_WIDE(bool, step_tones,
          (float *values, const float *steps, size_t count, float factor, float cap),
          (values, steps, count, factor, cap))
{
    int over = 0;
    for (size_t i = 0; i < 2 * count; i += 2) {
        values[i] -= factor * steps[i];
        values[i + 1] -= factor * steps[i + 1];
        over |= values[i] * values[i] + values[i + 1] * values[i + 1] > cap;
    }
    return over;
}

// One pass. Returns the new peak.
static float cancel_peaks(tone_reservation *self, papr_complex *symbol, float threshold, float cap)
{
    papr_clip_engine *engine = self->engine;
    const papr_carriers tones = self->tones;
    const papr_complex *noise = engine->spectrum + self->layout->fft_len / 2;
    papr_complex *filtered = self->filtered + self->layout->fft_len / 2;
    const float unscale = 1.0F / (float)engine->transform->length;
    papr_clip_analyse(engine, threshold);
    for (size_t i = 0; i < tones.count; i++)
        self->steps[i] = filtered[tones.index[i]] = unscale * noise[tones.index[i]];
    const bool adaptive = self->constant_factor == 0;
    const float factor = adaptive ? papr_clip_fit(engine, self->filtered) : self->constant_factor;
    const bool capped =
        step_tones((float *)self->values, (const float *)self->steps, tones.count, factor, cap);
    if (adaptive && !capped)
        return papr_clip_subtract(engine, factor);
    for (size_t i = 0; i < tones.count; i++)
        if (papr_norm(self->values[i]) > cap)
            self->values[i] *= sqrtf(cap / papr_norm(self->values[i]));
    place_tones(self, self->values, symbol);
    return papr_clip_load(engine, symbol);
}

static void reduce(void *state, papr_complex *symbol, float power)
{
    tone_reservation *self = state;
    papr_clip_engine *engine = self->engine;
    const size_t bytes = self->tones.count * sizeof *symbol;
    const float limit = self->threshold_ratio * power;
    const float rms = papr_data_rms(self->layout, symbol);
    const float cap = self->cap_ratio * rms * rms;
    for (size_t i = 0; i < self->tones.count; i++)
        self->values[i] = symbol[self->layout->fft_len / 2 + self->tones.index[i]];
    memcpy(self->best_values, self->values, bytes);
    papr_clip_use_coarse(engine, self->coarse_passes > 0);
    float peak = papr_clip_load(engine, symbol);
    float lowest = peak;
    int pass = 0;
    for (; pass < self->coarse_passes && peak > NEAR_ENOUGH * limit; pass++)
        peak = cancel_peaks(self, symbol, COARSE_THRESHOLD * sqrtf(limit), cap);
    if (papr_clip_use_coarse(engine, false)) {
        place_tones(self, self->values, symbol);
        peak = papr_clip_load(engine, symbol);
        place_tones(self, self->best_values, symbol);
        // The given symbol's coarse peak is only a lower bound.
        if (peak >= lowest)
            lowest =
                pass ? papr_peak(engine->transform, papr_shaped(engine->shaper, symbol)) : peak;
    }
    for (pass = self->coarse_passes;; pass++) {
        if (peak < lowest) {
            lowest = peak;
            memcpy(self->best_values, self->values, bytes);
        }
        if (pass == self->passes || peak <= limit)
            break;
        peak = cancel_peaks(self, symbol, sqrtf(limit), cap);
    }
    place_tones(self, self->best_values, symbol);
}

const papr_method papr_method_tone_reservation = {
    .info = {"tone_reservation", "Tone reservation",
             "Cancels peaks with a signal on reserved carriers. The receiver need not know.",
             PAPR_WANG "algorithms 4.1 and 4.2", PAPR_NEEDS_RESERVED, parameters, PARAMETER_COUNT,
             PAPR_LOWERS_PEAKS},
    .kind = PAPR_ADDS,
    .repeats = 1U << ITERATIONS,
    .describe = describe,
    .create = create,
    .reduce = reduce,
};
