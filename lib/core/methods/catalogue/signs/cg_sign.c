// SPDX-License-Identifier: GPL-3.0-or-later
// Clipping-noise-guided sign selection: flips the carriers that add most to the peaks.

#include "methods/engines/clipper.h"
#include "methods/engines/free_signs.h"
#include "support/samples.h"
#include "support/wide.h"
#include "waveform/power.h"

#include <string.h>

enum { THRESHOLD_DB, ITERATIONS, SCALING, FLIPS, SHARE, SEARCH_OVERSAMPLE, PARAMETER_COUNT };
enum { CONSTANT, FITTED };
enum { ADAPTIVE, AVERAGE };

// The coarse samples miss the top of a peak, so they are clipped lower, and their excess counts
// more.
static const float COARSE_THRESHOLD = 0.95F, COARSE_EXCESS = 1.3F;

static const float PROHIBITIVE = 1e30F;

static const papr_parameter parameters[] = {
    [THRESHOLD_DB] = PAPR_CLIPPING_LEVEL(4),
    [ITERATIONS] = {"iterations", "Rounds of flips", PAPR_INTEGER, 8, 1, 1000, NULL},
    [SCALING] = {"scaling",
                 "Scale the clipping noise by its expected factor, or fit one each round",
                 PAPR_CHOICE, CONSTANT, PAPR_CHOICES("constant", "adaptive")},
    [FLIPS] = {"flips", "Count a round's flips by their own amplitudes, or by the average one",
               PAPR_CHOICE, ADAPTIVE, PAPR_CHOICES("adaptive", "average")},
    [SHARE] = PAPR_SHARE(1),
    [SEARCH_OVERSAMPLE] = PAPR_SEARCH_OVERSAMPLE,
};

typedef struct {
    size_t fft_len, cells;
    uint32_t bin_bits; ///< a mask that holds any cell's index
    float threshold_ratio;
    int iterations, coarse_rounds;
    bool fits_scale, counts_by_average;
    float fixed_below;
    papr_carriers free_bins;
    const papr_kernels *kernels;
    papr_clip_engine *engine;
    float *amplitude, *inverse_amplitude; ///< 0 where the sign may not flip
    float mean_amplitude;
    float *guide; ///< the part of the clipping noise that lies along each carrier
    float *cost;
    float *is_free; ///< 1 or 0
    papr_complex *current, *projected;
} cg_sign;

static bool describe(const double *values, papr_needs *needs, papr_error *error)
{
    (void)error;
    needs->free_share = values[SHARE];
    return true;
}

static void *create(const papr_stage_setup *setup, papr_error *error)
{
    const double *values = setup->values;
    const size_t fft_len = setup->layout->fft_len;
    const size_t cells = papr_padded(fft_len);
    cg_sign *self = PAPR_NEW(setup->arena, cg_sign, 1);
    if (!papr_arena_ok(setup->arena, error))
        return NULL;
    *self = (cg_sign){
        .fft_len = fft_len,
        .cells = cells,
        .kernels = setup->kernels,
        .bin_bits = UINT32_MAX >> __builtin_clz((unsigned)cells - 1),
        .threshold_ratio = papr_power_ratio(values[THRESHOLD_DB]),
        .iterations = (int)values[ITERATIONS],
        .fits_scale = values[SCALING] == FITTED,
        .counts_by_average = values[FLIPS] == AVERAGE,
        .fixed_below = papr_sign_fixed_below(setup->layout->constellation),
        .free_bins = papr_free_bins(setup, values[SHARE]),
        .amplitude = PAPR_NEW(setup->arena, float, cells),
        .inverse_amplitude = PAPR_NEW(setup->arena, float, cells),
        .guide = PAPR_NEW(setup->arena, float, cells),
        .cost = PAPR_NEW(setup->arena, float, cells),
        .is_free = PAPR_NEW(setup->arena, float, cells),
        .current = PAPR_NEW(setup->arena, papr_complex, fft_len),
        .projected = PAPR_NEW(setup->arena, papr_complex, fft_len),
    };
    self->engine =
        papr_clip_engine_create(setup, (size_t)values[SEARCH_OVERSAMPLE], PAPR_CLIP_WHOLE, error);
    if (!self->engine || !papr_clip_allow_coarse(self->engine, setup, error))
        return NULL;
    if (self->engine->coarse != self->engine->fine)
        self->coarse_rounds = self->iterations * 5 / 8;
    for (size_t i = 0; i < self->free_bins.count; i++)
        self->is_free[self->free_bins.index[i]] = 1;
    return self;
}

PAPR_WIDE(void, measure_amplitudes, (cg_sign * self, const papr_complex *symbol), (self, symbol))
{
    const float *is_free = self->is_free;
    float *amplitudes = self->amplitude;
    float *inverses = self->inverse_amplitude;
    const size_t cells = self->cells;
    self->kernels->correlate(symbol, symbol, self->fft_len, amplitudes);
    const float fixed_below = self->fixed_below;
    float sum = 0;
    float count = 0;
#pragma omp simd reduction(+ : sum, count)
    for (size_t bin = 0; bin < cells; bin++) {
        const float flips = (float)(amplitudes[bin] >= fixed_below) * is_free[bin];
        count += flips;
        amplitudes[bin] = flips * sqrtf(amplitudes[bin]);
        inverses[bin] = flips / papr_max(amplitudes[bin], FLT_MIN);
        sum += amplitudes[bin];
    }
    self->mean_amplitude = sum / papr_max(count, 1);
}

// Wang, eqs. 5.41 and 5.42, times the amplitude. The former lacks the division by the oversampling.
PAPR_WIDE(void, project_noise, (cg_sign * self), (self))
{
    const float unscale = 1.0F / (float)self->engine->transform->length;
    self->kernels->correlate(self->engine->spectrum, self->current, self->fft_len, self->guide);
    for (size_t bin = 0; bin < self->fft_len; bin++)
        self->guide[bin] *= unscale * self->inverse_amplitude[bin];
}

// Wang, eq. 5.50 or its mean, eq. 5.53.
static float noise_scale(cg_sign *self)
{
    if (!self->fits_scale)
        return sqrtf(3 * (float)M_PI * self->threshold_ratio) / 2;
    for (size_t bin = 0; bin < self->fft_len; bin++)
        self->projected[bin] = self->guide[bin] * self->inverse_amplitude[bin] * self->current[bin];
    return papr_clip_fit(self->engine, self->projected);
}

// A cost with its bin in the last digits, so that the least cost names its bin.
typedef union {
    float cost;
    uint32_t bits;
} price;

// Half of Wang's eq. 5.51; prohibitive where a flip would raise the peaks or is not allowed.
PAPR_WIDE(void, price_flips, (cg_sign * self, float scale), (self, scale))
{
    const float *amplitude = self->amplitude;
    const float *guide = self->guide;
    const uint32_t cells = (uint32_t)self->cells;
    // The digits that are lost must be the same at any scale of the input.
    const float unit = 1 / self->mean_amplitude;
    const uint32_t cost_bits = ~self->bin_bits;
    float *cost = self->cost;
    for (uint32_t bin = 0; bin < cells; bin++) {
        const float wanted = scale * guide[bin];
        const float miss = papr_max(amplitude[bin] - wanted, -amplitude[bin]);
        price tagged = {wanted > 0 ? unit * miss : PROHIBITIVE};
        tagged.bits = (tagged.bits & cost_bits) | bin;
        cost[bin] = tagged.cost;
    }
}

// Flips the fewest signs that could take `excess` off the peak (Wang, eq. 5.40). False for none.
static bool flip_signs(cg_sign *self, float threshold, float excess)
{
    papr_clip_analyse(self->engine, threshold);
    project_noise(self);
    price_flips(self, noise_scale(self));
    bool flipped = false;
    for (price cheapest = {-INFINITY}; excess > 0; flipped = true) {
        cheapest.cost = self->kernels->least_above(self->cost, self->cells, cheapest.cost);
        if (cheapest.cost > PROHIBITIVE / 2)
            break;
        const size_t bin = cheapest.bits & self->bin_bits;
        self->current[bin] = -self->current[bin];
        excess -= 2 * (self->counts_by_average ? self->mean_amplitude : self->amplitude[bin]);
    }
    return flipped;
}

// Returns the rounds that it took. `peak` is the loaded symbol's.
static int flip_coarsely(cg_sign *self, float threshold, float peak)
{
    int round = 0;
    while (
        round < self->coarse_rounds && sqrtf(peak) > threshold &&
        flip_signs(self, COARSE_THRESHOLD * threshold, COARSE_EXCESS * (sqrtf(peak) - threshold)))
        if (++round < self->coarse_rounds)
            peak = papr_clip_load(self->engine, self->current);
    return round;
}

static void reduce(void *state, papr_complex *symbol, float power)
{
    cg_sign *self = state;
    papr_clip_engine *engine = self->engine;
    const size_t bytes = self->fft_len * sizeof *symbol;
    const float threshold = sqrtf(self->threshold_ratio * power);
    measure_amplitudes(self, symbol);
    memcpy(self->current, symbol, bytes);
    papr_clip_use_coarse(engine, self->coarse_rounds > 0);
    float peak = papr_clip_load(engine, symbol);
    float lowest = peak;
    int round = flip_coarsely(self, threshold, peak);
    if (papr_clip_use_coarse(engine, false)) {
        peak = papr_clip_load(engine, self->current);
        // The given symbol's coarse peak is only a lower bound.
        if (peak >= lowest)
            lowest = papr_peak(engine->transform, papr_shaped(engine->shaper, symbol));
    }
    for (;; round++) {
        if (peak < lowest) {
            lowest = peak;
            memcpy(symbol, self->current, bytes);
        }
        const float excess = sqrtf(peak) - threshold;
        if (round == self->iterations || excess <= 0 || !flip_signs(self, threshold, excess))
            return;
        peak = papr_clip_load(engine, self->current);
    }
}

const papr_method papr_method_cg_sign = {
    .info = {"cg_sign", "Clipping-noise-guided sign selection",
             "Flips the free signs that the clipping noise points to. No side information.",
             PAPR_WANG "algorithms 5.3 and 5.4", PAPR_NEEDS_FREE_SIGNS, parameters, PARAMETER_COUNT,
             PAPR_LOWERS_PEAKS},
    .kind = PAPR_SELECTS,
    .repeats = 1U << ITERATIONS,
    .describe = describe,
    .create = create,
    .reduce = reduce,
};
