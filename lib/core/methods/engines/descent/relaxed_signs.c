// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/engines/descent/projections.h"

#include "waveform/points.h"
#include "waveform/power.h"

#include <string.h>

static const float TONE_RATE = 8.13F;
static const float LOUDEST_TONE = 4; // in carriers' powers; it also keeps the descent stable
static const float WEAKEST_LEVEL = 0.03F;

typedef struct {
    const papr_annealing *annealing;
    size_t fft_len;
    papr_carriers free_bins, tones;
    size_t active_count;
    float fixed_below;
    papr_complex *given, *trial;
    float *signs, *step_sizes; ///< for both parts of each bin; the size is 0 for a fixed sign

    papr_complex *best;
    float lowest_peak, free_share, carrier_power;
    int steps;
} relaxed_signs;

// Weak carriers move fastest, so they make the fine corrections after the strong have settled.
static float start(void *state, papr_clip_engine *engine, papr_complex *symbol, float power,
                   int steps)
{
    relaxed_signs *self = state;
    self->best = symbol;
    self->lowest_peak = papr_clip_load(engine, symbol);
    self->steps = steps;
    self->carrier_power = power / (float)self->active_count;
    const float unit = 1 / self->carrier_power;
    memcpy(self->given, symbol, self->fft_len * sizeof *symbol);
    memcpy(self->trial, symbol, self->fft_len * sizeof *symbol);
    for (size_t part = 0; part < 2 * self->fft_len; part++)
        self->signs[part] = 2;
    const float offset = self->annealing->level_offset;
    size_t movable = 0;
    for (size_t i = 0; i < self->free_bins.count; i++) {
        const size_t bin = self->free_bins.index[i];
        const bool moves = papr_norm(symbol[bin]) >= self->fixed_below;
        const float level = papr_max(unit * papr_norm(symbol[bin]), WEAKEST_LEVEL);
        const float sign = moves ? self->annealing->first_sign : 1;
        movable += moves;
        self->step_sizes[2 * bin] = self->step_sizes[2 * bin + 1] =
            moves ? unit * (1 + offset) / (level * (level + offset)) : 0;
        self->signs[2 * bin] = self->signs[2 * bin + 1] = sign;
        self->trial[bin] *= sign;
    }
    self->free_share = (float)(movable ? movable : 1) / (float)self->active_count;
    return self->free_share;
}

// The last steps try whole signs alone.
static bool is_settled(const relaxed_signs *self, int step)
{
    return step >= self->steps - self->steps / 8;
}

static void keep_if_lowest(relaxed_signs *self, float peak)
{
    if (peak < self->lowest_peak) {
        self->lowest_peak = peak;
        memcpy(self->best, self->trial, self->fft_len * sizeof *self->best);
    }
}

static void move(void *state, papr_clip_engine *engine, float peak, int step)
{
    relaxed_signs *self = state;
    const papr_transform *transform = engine->transform;
    const float progress = (float)step / (float)self->steps;
    const float unscale = 1 / (float)transform->length;
    const papr_annealing *annealing = self->annealing;
    const bool is_fine = transform == engine->fine;
    if (is_settled(self, step))
        keep_if_lowest(self, peak);
    const float loudest = LOUDEST_TONE * self->carrier_power;
    for (size_t i = 0; i < self->tones.count; i++) {
        const size_t bin = self->tones.index[i] + self->fft_len / 2;
        const papr_complex tone = self->given[bin] - TONE_RATE * unscale * engine->spectrum[bin];
        self->given[bin] =
            papr_norm(tone) > loudest ? tone * sqrtf(loudest / papr_norm(tone)) : tone;
    }
    const papr_sign_step sign_step = {
        .given = (const float *)self->given,
        .step_sizes = self->step_sizes,
        .signs = self->signs,
        .trial = (float *)self->trial,
        .push = papr_scheduled(annealing->push, progress),
        .momentum = papr_scheduled(annealing->momentum, progress),
        // With few free signs, each must move faster.
        .rate = papr_scheduled(annealing->rate, progress) * (is_fine ? annealing->fine_rate : 1) *
                unscale / sqrtf(self->free_share),
        .whole = is_settled(self, step + 1),
    };
    transform->kernels->step_signs(&sign_step, engine->spectrum, 2 * papr_padded(self->fft_len));
}

static void finish(void *state, papr_clip_engine *engine)
{
    relaxed_signs *self = state;
    keep_if_lowest(self, papr_clip_load(engine, self->trial));
}

papr_projection papr_relaxed_signs(const papr_stage_setup *setup, papr_carriers free_bins,
                                   papr_carriers tones, const papr_annealing *annealing,
                                   papr_error *error)
{
    const size_t fft_len = setup->layout->fft_len;
    const relaxed_signs signs = {
        .annealing = annealing,
        .fft_len = fft_len,
        .free_bins = free_bins,
        .tones = tones,
        .active_count = setup->layout->active.count,
        .fixed_below = papr_sign_fixed_below(setup->layout->constellation),
        .given = PAPR_NEW(setup->arena, papr_complex, papr_padded(fft_len)),
        .trial = PAPR_NEW(setup->arena, papr_complex, papr_padded(fft_len)),
        .signs = PAPR_NEW(setup->arena, float, 2 * papr_padded(fft_len)),
        .step_sizes = PAPR_NEW(setup->arena, float, 2 * papr_padded(fft_len)),
    };
    relaxed_signs *self = PAPR_NEW(setup->arena, relaxed_signs, 1);
    if (!papr_arena_ok(setup->arena, error))
        return (papr_projection){0};
    *self = signs;
    return (papr_projection){self, self->trial, start, move, finish};
}
