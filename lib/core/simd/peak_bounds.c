// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/peak_bounds.h"

#include "support/random.h"

#include <float.h>
#include <math.h>

// The RMS of the samples in 16 bits. A candidate that overflows has a peak of over 12 dB, which is
// more than any bound claims, so whatever comes out is still a lower bound.
static const float LEVEL = 8000;

// Rounding adds an error of 0.46 times the root of fft_len. The dither keeps it random, even where
// many bins are equal.
static const float MARGIN = 3;

struct papr_peak_bounds {
    const papr_kernels *kernels;
    size_t fft_len;
    const papr_lane_plan *lane_plan;
    papr_samples turn; ///< moves the samples on by half a step, or as near as those that count lie
    float *dither;
    uint32_t *levels;
    uint32_t *scratch;

    // For sizes that the lane kernels do not serve.
    papr_transform *transform;
    papr_complex *candidate;
};

static papr_samples make_turn(papr_arena *arena, size_t fft_len, size_t oversample)
{
    const papr_samples turn = papr_samples_create(arena, 2 * fft_len);
    const size_t delay = oversample / 2;
    for (size_t bin = 0; turn.re && bin < fft_len; bin++) {
        const float angle =
            (float)(2 * M_PI * (double)(bin * delay) / (double)(fft_len * oversample));
        turn.re[2 * bin] = turn.re[2 * bin + 1] = cosf(angle);
        turn.im[2 * bin + 1] = sinf(angle);
        turn.im[2 * bin] = -turn.im[2 * bin + 1];
    }
    return turn;
}

papr_peak_bounds *papr_peak_bounds_create(papr_arena *arena, const papr_kernels *kernels,
                                          size_t fft_len, size_t oversample, papr_error *error)
{
    papr_peak_bounds *self = PAPR_NEW(arena, papr_peak_bounds, 1);
    if (!papr_arena_ok(arena, error))
        return NULL;
    *self = (papr_peak_bounds){
        .kernels = kernels, .fft_len = fft_len, .lane_plan = papr_plan_candidates(arena, fft_len)};
    if (!self->lane_plan) {
        self->candidate = PAPR_NEW(arena, papr_complex, fft_len);
        self->transform =
            papr_transform_create(arena, kernels, fft_len, oversample % 2 ? 1 : 2, error);
        return self->transform ? self : NULL;
    }
    self->dither = PAPR_NEW(arena, float, 2 * fft_len);
    self->levels = PAPR_NEW(arena, uint32_t, 2 * fft_len);
    self->scratch = PAPR_NEW(arena, uint32_t, 2 * fft_len * kernels->lanes);
    self->turn = make_turn(arena, fft_len, oversample);
    if (!papr_arena_ok(arena, error))
        return NULL;
    for (size_t i = 0; i < 2 * fft_len; i++)
        self->dither[i] = 0x1p-16F * (float)(papr_random(PAPR_STREAM_PRIVATE, 0, i) >> 48) - 0.5F;
    return self;
}

static void bound_in_lanes(papr_peak_bounds *self, const papr_complex *symbol,
                           const papr_patterns *patterns, float threshold, papr_fixed_peaks out)
{
    const papr_kernels *kernels = self->kernels;
    const float unit = sqrtf(kernels->energy(symbol, self->fft_len) + FLT_MIN) / LEVEL;
    out.threshold = (uint16_t)fminf(threshold / unit / unit / 32768, INT16_MAX);
    kernels->quantise(symbol, self->turn, 1 / unit, self->dither, self->fft_len, self->levels);
    for (size_t first = 0; first < patterns->count; first += kernels->lanes)
        kernels->bound_peaks(self->lane_plan, self->levels, patterns, first, self->scratch, &out);
    float *bounds = out.peaks;
    const float margin = MARGIN * sqrtf((float)self->fft_len);
    for (size_t i = 0; i < patterns->count; i++) {
        const float peak = bounds[i] < INT16_MAX ? bounds[i] : INT16_MAX;
        const float amplitude = sqrtf(32768 * peak) - margin;
        bounds[i] = amplitude > 0 ? unit * amplitude * unit * amplitude : 0;
    }
}

bool papr_peak_bounds_rate(papr_peak_bounds *self, const papr_complex *symbol,
                           const papr_patterns *patterns, float threshold, float *bounds,
                           float *excess)
{
    if (self->lane_plan)
        bound_in_lanes(self, symbol, patterns, threshold, (papr_fixed_peaks){bounds, excess, 0});
    return self->lane_plan != NULL;
}

void papr_peak_bounds_run(papr_peak_bounds *self, const papr_complex *symbol,
                          const papr_patterns *patterns, float *bounds)
{
    if (papr_peak_bounds_rate(self, symbol, patterns, 0, bounds, NULL))
        return;
    for (size_t i = 0; i < patterns->count; i++) {
        self->kernels->apply_pattern(patterns, i, self->fft_len, symbol, self->candidate);
        bounds[i] = papr_peak(self->transform, self->candidate);
    }
}
