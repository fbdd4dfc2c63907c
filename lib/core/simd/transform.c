// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/transform.h"

#include "simd/pruning.h"
#include "support/wide.h"

#include <string.h>

struct papr_subset {
    float *weights; ///< 1 for each part of a bin that counts, else 0
    papr_complex *masked;
    const papr_pruning *for_synthesis, *for_analysis; ///< NULL where the whole transform is faster
};

static bool prepare_fftw(papr_transform *transform, papr_arena *arena, papr_error *error)
{
    transform->padded_symbol = PAPR_NEW(arena, papr_complex, transform->length);
    transform->time = PAPR_NEW(arena, papr_complex, transform->padded_length);
    transform->frequency = PAPR_NEW(arena, papr_complex, transform->length);
    transform->inverse = papr_fft_get(transform->length, PAPR_INVERSE, error);
    transform->forward = papr_fft_get(transform->length, PAPR_FORWARD, error);
    return transform->inverse && transform->forward;
}

static void prepare_lanes(papr_transform *transform, papr_arena *arena, size_t oversample)
{
    transform->scratch = papr_samples_create(arena, transform->length);
    // With more oversampling, the phases of a symbol fill the lanes as well without transposing.
    if (oversample <= 4)
        transform->four_step =
            papr_plan_four_step(arena, transform->fft_len, oversample, transform->kernels->lanes);
}

papr_transform *papr_transform_create(papr_arena *arena, const papr_kernels *kernels,
                                      size_t fft_len, size_t oversample, papr_error *error)
{
    papr_transform *transform = PAPR_NEW(arena, papr_transform, 1);
    if (!papr_arena_ok(arena, error))
        return NULL;
    *transform = (papr_transform){
        .kernels = kernels,
        .fft_len = fft_len,
        .length = fft_len * oversample,
        .padded_length = papr_padded(fft_len * oversample),
        .lane_plan = papr_plan_phases(arena, fft_len, oversample, kernels->lanes),
    };
    if (transform->lane_plan)
        prepare_lanes(transform, arena, oversample);
    else if (!prepare_fftw(transform, arena, error))
        return NULL;
    return papr_arena_ok(arena, error) ? transform : NULL;
}

const papr_subset *papr_subset_create(papr_arena *arena, const papr_transform *transform,
                                      const bool *counts)
{
    const papr_lane_plan *plan = transform->lane_plan;
    papr_subset *subset = PAPR_NEW(arena, papr_subset, 1);
    float *weights = PAPR_NEW(arena, float, 2 * transform->fft_len);
    papr_complex *masked = PAPR_NEW(arena, papr_complex, transform->fft_len);
    const papr_pruning *pruning = plan ? papr_prune(arena, plan, counts) : NULL;
    if (!papr_arena_ok(arena, NULL))
        return NULL;
    for (size_t bin = 0; bin < transform->fft_len; bin++)
        weights[2 * bin] = weights[2 * bin + 1] = counts[bin];
    *subset = (papr_subset){
        weights,
        masked,
        pruning && papr_pruned_synthesis_wins(plan, pruning) ? pruning : NULL,
        pruning && papr_pruned_analysis_wins(plan, pruning) ? pruning : NULL,
    };
    return subset;
}

void papr_transform_restrict(papr_transform *transform, const papr_subset *subset)
{
    transform->pruning = subset->for_synthesis;
}

float papr_peak(papr_transform *transform, const papr_complex *symbol)
{
    if (transform->lane_plan)
        return transform->kernels->peak(transform->lane_plan, transform->pruning, symbol,
                                        transform->scratch);
    memcpy(transform->padded_symbol, symbol, transform->fft_len * sizeof *symbol);
    papr_fft_run(transform->inverse, transform->padded_symbol, transform->time);
    return transform->kernels->interleaved_peak(transform->time, transform->padded_length);
}

static float synthesise(papr_transform *transform, const papr_pruning *pruning,
                        const papr_complex *symbol, papr_samples out, bool with_peak)
{
    if (transform->four_step && !pruning) {
        float peak = 0;
        transform->kernels->four_step_synthesise(transform->four_step, symbol, transform->scratch,
                                                 out, with_peak ? &peak : NULL);
        return peak;
    }
    if (transform->lane_plan)
        return transform->kernels->synthesise(transform->lane_plan, pruning, symbol, out);
    const float peak = papr_peak(transform, symbol);
    const float *parts = (const float *)transform->time;
    for (size_t n = 0; n < transform->length; n++) {
        out.re[n] = parts[2 * n];
        out.im[n] = parts[2 * n + 1];
    }
    return peak;
}

float papr_synthesise(papr_transform *transform, const papr_complex *symbol, papr_samples out)
{
    return synthesise(transform, transform->pruning, symbol, out, true);
}

void papr_synthesise_samples(papr_transform *transform, const papr_complex *symbol,
                             papr_samples out)
{
    synthesise(transform, transform->pruning, symbol, out, false);
}

PAPR_WIDE(void, mask,
          (const papr_subset *subset, size_t fft_len, const papr_complex *in, papr_complex *out),
          (subset, fft_len, in, out))
{
    for (size_t i = 0; i < 2 * fft_len; i++)
        ((float *)out)[i] = subset->weights[i] * ((const float *)in)[i];
}

float papr_synthesise_subset(papr_transform *transform, const papr_subset *subset,
                             const papr_complex *symbol, papr_samples out)
{
    if (subset->for_synthesis)
        return synthesise(transform, subset->for_synthesis, symbol, out, true);
    mask(subset, transform->fft_len, symbol, subset->masked);
    return synthesise(transform, NULL, subset->masked, out, true);
}

void papr_analyse(papr_transform *transform, papr_samples in, papr_complex *symbol)
{
    if (transform->four_step) {
        transform->kernels->four_step_analyse(transform->four_step, in, transform->scratch, symbol);
        return;
    }
    if (transform->lane_plan) {
        memcpy(transform->scratch.re, in.re, transform->length * sizeof(float));
        memcpy(transform->scratch.im, in.im, transform->length * sizeof(float));
        transform->kernels->analyse(transform->lane_plan, NULL, transform->scratch, symbol);
        return;
    }
    float *parts = (float *)transform->time;
    for (size_t n = 0; n < transform->length; n++) {
        parts[2 * n] = in.re[n];
        parts[2 * n + 1] = in.im[n];
    }
    papr_fft_run(transform->forward, transform->time, transform->frequency);
    memcpy(symbol, transform->frequency, transform->fft_len * sizeof *symbol);
}

void papr_analyse_subset(papr_transform *transform, const papr_subset *subset, papr_samples in,
                         papr_complex *symbol)
{
    if (subset->for_analysis)
        transform->kernels->analyse(transform->lane_plan, subset->for_analysis, in, symbol);
    else
        papr_analyse(transform, in, symbol);
}
