// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/sum_bounds.h"

#include <complex.h>
#include <float.h>
#include <math.h>

enum { FEWEST_BLOCKS = 7, MOST_BLOCKS = 10, MOST_TABLE_BINS = 1 << 22 };

// The RMS of the samples in 16 bits, which leaves room for peaks of 12 dB.
static const float LEVEL = 8000;

struct papr_sum_bounds {
    papr_transform *transform;
    const papr_subset *subsets[MOST_BLOCKS];
    papr_samples parts[MOST_BLOCKS];
    papr_signed_sum sum;
    float rating_ratio; ///< over the mean power; samples rated lower are left out
    float own_unit;     ///< of the table
    uint32_t *samples;
};

bool papr_sum_bounds_serves(size_t fft_len, size_t blocks)
{
    return blocks >= FEWEST_BLOCKS && blocks <= MOST_BLOCKS &&
           fft_len << (blocks - 1) <= MOST_TABLE_BINS;
}

// Fitted for speed. A lower one costs time here, and a higher one leaves more candidates to
// measure.
static float least_rating(const papr_sum_setup *setup)
{
    float bins = 0;
    for (size_t bin = 0; bin < setup->fft_len; bin++)
        bins += (float)(setup->block_of_bin[bin] <= setup->blocks);
    return (0.075F + 0.131F * logf(bins)) * (float)setup->blocks;
}

static const papr_subset *block_subset(papr_arena *arena, const papr_transform *transform,
                                       const papr_sum_setup *setup, size_t block, bool *flags)
{
    for (size_t bin = 0; bin < setup->fft_len; bin++)
        flags[bin] = setup->block_of_bin[bin] == block;
    return papr_subset_create(arena, transform, flags);
}

// No part of a sample exceeds the sum of the amplitudes.
static float own_unit(const papr_sum_setup *setup)
{
    float sum = FLT_EPSILON;
    for (size_t bin = 0; bin < setup->fft_len; bin++)
        sum += setup->block_of_bin[bin] == setup->blocks ? cabsf(setup->own_symbol[bin]) : 0;
    return sum / (INT16_MAX - 8);
}

static void tabulate(papr_sum_bounds *self, const papr_sum_setup *setup, const papr_subset *own,
                     papr_complex *candidate, uint32_t *table)
{
    papr_transform *transform = self->transform;
    const size_t count = setup->patterns.count;
    for (size_t i = 0; i < count; i++) {
        transform->kernels->apply_pattern(&setup->patterns, i, setup->fft_len, setup->own_symbol,
                                          candidate);
        papr_synthesise_subset(transform, own, candidate, self->parts[0]);
        for (size_t n = 0; n < transform->length; n++) {
            const uint16_t re = (uint16_t)lrintf(self->parts[0].re[n] / self->own_unit);
            const uint16_t im = (uint16_t)lrintf(self->parts[0].im[n] / self->own_unit);
            table[n * count + i] = (uint32_t)im << 16 | re;
        }
    }
}

papr_sum_bounds *papr_sum_bounds_create(papr_arena *arena, const papr_kernels *kernels,
                                        const papr_sum_setup *setup, papr_error *error)
{
    const size_t fft_len = setup->fft_len;
    const size_t phases = setup->oversample % 2 ? 1 : 2;
    papr_sum_bounds *self = PAPR_NEW(arena, papr_sum_bounds, 1);
    bool *flags = PAPR_NEW(arena, bool, fft_len);
    papr_complex *candidate = PAPR_NEW(arena, papr_complex, fft_len);
    uint32_t *table =
        PAPR_NEW(arena, uint32_t, papr_padded(phases * fft_len) * setup->patterns.count);
    papr_transform *transform = papr_transform_create(arena, kernels, fft_len, phases, error);
    if (!transform)
        return NULL;
    self->transform = transform;
    self->sum = (papr_signed_sum){.parts = setup->blocks, .part = self->parts, .own = table};
    self->sum.levels = PAPR_NEW(arena, uint32_t, setup->blocks * transform->padded_length);
    self->rating_ratio = least_rating(setup);
    self->own_unit = own_unit(setup);
    self->samples = PAPR_NEW(arena, uint32_t, transform->padded_length);
    for (size_t block = 0; block < setup->blocks; block++) {
        self->subsets[block] = block_subset(arena, transform, setup, block, flags);
        self->parts[block] = papr_samples_create(arena, transform->length);
    }
    const papr_subset *own = block_subset(arena, transform, setup, setup->blocks, flags);
    if (!papr_arena_ok(arena, error))
        return NULL;
    tabulate(self, setup, own, candidate, table);
    return self;
}

void papr_sum_bounds_run(papr_sum_bounds *self, const papr_complex *symbol, float own_scale,
                         float *bounds)
{
    papr_transform *transform = self->transform;
    const papr_kernels *kernels = transform->kernels;
    for (size_t block = 0; block < self->sum.parts; block++)
        papr_synthesise_subset(transform, self->subsets[block], symbol, self->parts[block]);
    const float energy = kernels->energy(symbol, transform->fft_len) + FLT_MIN;
    // The gain follows the scale of the table, so that this is exact, and fits.
    const float own_step = fabsf(own_scale) * self->own_unit * 32768;
    const float scale = floorf(fminf(own_step * LEVEL / sqrtf(energy), INT16_MAX));
    const float gain = scale > 0 ? scale / own_step : LEVEL / sqrtf(energy);
    self->sum.gain = gain;
    self->sum.scale = (int16_t)copysignf(scale, own_scale);
    const size_t count = kernels->rate_samples(&self->sum, transform->padded_length,
                                               self->rating_ratio * energy, self->samples);
    kernels->bound_sums(&self->sum, self->samples, count, bounds);
    // Each part is rounded by at most half a step along each axis, and the table's by one.
    const float margin = (float)M_SQRT1_2 * (float)(self->sum.parts + 2);
    const float unit = 1 / gain;
    for (size_t i = 0; i < (size_t)1 << (self->sum.parts - 1); i++) {
        const float amplitude = unit * (sqrtf(bounds[i]) - margin);
        bounds[i] = amplitude > 0 ? amplitude * amplitude : 0;
    }
}
