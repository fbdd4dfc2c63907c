// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/engines/annealer.h"

#include "methods/engines/power.h"
#include "support/wide.h"
#include "waveform/points.h"

#include <string.h>

// These numbers, and those of the schedule, were fitted to random symbols of several sizes,
// constellations and shares.
static const float CARRY = 0.66F; // of the clipper's last excess
static const float PUSH = 2;      // of a sign toward its nearer end
static const float FIRST_SIGN = 0.77F;
static const float TONE_RATE = 5;
static const float LOUDEST_TONE = 4; // in carriers' powers; it also keeps the descent stable
static const float WEAKEST_LEVEL = 0.03F;

// The settings at one step.
typedef struct {
    float threshold; ///< over the RMS
    float rate;      ///< of the descent
    float memory;    ///< of how far a sign was pushed past its end
} schedule;

struct papr_annealer {
    papr_clip_engine *engine;
    size_t fft_len;
    papr_carriers free_bins, tones;
    size_t active_count;
    float free_share, fixed_below;
    float carrier_power;
    papr_samples excess;
    papr_complex *given, *trial;
    float *leaning; ///< each sign, before it is held to its range
    float *along;   ///< the clipping noise along each carrier
    float *agility; ///< 0 where the sign is fixed
};

papr_annealer *papr_annealer_create(const papr_stage_setup *setup, papr_clip_engine *engine,
                                    papr_carriers free_bins, papr_carriers tones, papr_error *error)
{
    const size_t fft_len = setup->layout->fft_len;
    papr_annealer *self = PAPR_NEW(setup->arena, papr_annealer, 1);
    if (!papr_arena_ok(setup->arena, error))
        return NULL;
    *self = (papr_annealer){
        .engine = engine,
        .fft_len = fft_len,
        .free_bins = free_bins,
        .tones = tones,
        .active_count = setup->layout->active.count,
        .fixed_below = papr_sign_fixed_below(setup->layout->constellation),
        .excess = papr_samples_create(setup->arena, engine->transform->length),
        .given = PAPR_NEW(setup->arena, papr_complex, fft_len),
        .trial = PAPR_NEW(setup->arena, papr_complex, fft_len),
        .leaning = PAPR_NEW(setup->arena, float, fft_len),
        .along = PAPR_NEW(setup->arena, float, fft_len),
        .agility = PAPR_NEW(setup->arena, float, fft_len),
    };
    return papr_arena_ok(setup->arena, error) ? self : NULL;
}

static float between(float first, float last, float progress)
{
    return first + (last - first) * progress;
}

static schedule schedule_at(const papr_annealer *self, float progress)
{
    const float ramp = sqrtf(progress);
    // With few free signs less can be reached, and each must move faster.
    const float freedom = sqrtf(self->free_share);
    return (schedule){
        .threshold = between(1.23F - 0.55F * freedom, 1.98F - 0.42F * freedom, ramp),
        .rate = between(4, 16, ramp) / freedom,
        .memory = between(0.42F, 0.55F, ramp),
    };
}

// Weak carriers move fastest, so they make the fine corrections after the strong have settled.
static void start(papr_annealer *self, const papr_complex *symbol, float power)
{
    const papr_transform *transform = self->engine->transform;
    self->carrier_power = power / (float)self->active_count;
    const float unit = 1 / self->carrier_power;
    memcpy(self->given, symbol, self->fft_len * sizeof *symbol);
    memset(self->excess.re, 0, transform->padded_length * sizeof(float));
    memset(self->excess.im, 0, transform->padded_length * sizeof(float));
    for (size_t bin = 0; bin < self->fft_len; bin++)
        self->leaning[bin] = 2;
    size_t movable = 0;
    for (size_t i = 0; i < self->free_bins.count; i++) {
        const int bin = self->free_bins.index[i];
        self->agility[bin] = 0;
        if (papr_norm(symbol[bin]) < self->fixed_below)
            continue;
        movable++;
        const float level = papr_max(unit * papr_norm(symbol[bin]), WEAKEST_LEVEL);
        self->agility[bin] = unit / (level * level * (float)transform->length);
        self->leaning[bin] = FIRST_SIGN;
    }
    self->free_share = (float)(movable ? movable : 1) / (float)self->active_count;
}

PAPR_WIDE static void lay_out(papr_annealer *self, bool settled)
{
    const float *given = (const float *)self->given;
    float *trial = (float *)self->trial;
    const float steepness = settled ? FLT_MAX : 1;
    for (size_t bin = 0; bin < self->fft_len; bin++) {
        const float leaning = self->leaning[bin];
        const float sign = copysignf(papr_min(steepness * (fabsf(leaning) + 1e-30F), 1), leaning);
        trial[2 * bin] = sign * given[2 * bin];
        trial[2 * bin + 1] = sign * given[2 * bin + 1];
    }
}

PAPR_WIDE static void descend(papr_annealer *self, schedule now, float rms)
{
    papr_clip_engine *engine = self->engine;
    const papr_transform *transform = engine->transform;
    transform->kernels->clip_with_memory(now.threshold * rms, CARRY, engine->signal,
                                         transform->padded_length, self->excess, engine->noise);
    papr_clip_read_noise(engine);
    transform->kernels->correlate(engine->spectrum, self->given, self->fft_len, self->along);
    float *leaning = self->leaning;
    for (size_t bin = 0; bin < self->fft_len; bin++) {
        const float sign = papr_clamp(leaning[bin], 1);
        leaning[bin] = now.memory * (leaning[bin] - sign) + PUSH * sign -
                       now.rate * self->agility[bin] * self->along[bin];
    }
    for (size_t i = 0; i < self->tones.count; i++) {
        const size_t bin = self->tones.index[i] + self->fft_len / 2;
        self->given[bin] -= TONE_RATE / (float)transform->length * engine->spectrum[bin];
        const float excess = papr_norm(self->given[bin]) / (LOUDEST_TONE * self->carrier_power);
        self->given[bin] /= sqrtf(papr_max(excess, 1));
    }
}

void papr_anneal(papr_annealer *annealer, papr_complex *symbol, float power, int steps)
{
    float lowest = papr_clip_load(annealer->engine, symbol);
    const int first_settled = steps - steps / 8;
    start(annealer, symbol, power);
    for (int step = 0; step <= steps; step++) {
        lay_out(annealer, step >= first_settled);
        const float peak = papr_clip_load(annealer->engine, annealer->trial);
        if (step >= first_settled && peak < lowest) {
            lowest = peak;
            memcpy(symbol, annealer->trial, annealer->fft_len * sizeof *symbol);
        }
        if (step < steps)
            descend(annealer, schedule_at(annealer, (float)step / (float)steps), sqrtf(power));
    }
}
