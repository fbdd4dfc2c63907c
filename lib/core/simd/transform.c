// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/transform.h"

#include <string.h>

static bool prepare_fftw(papr_transform *transform, papr_arena *arena, papr_error *error)
{
    transform->padded_symbol = PAPR_NEW(arena, papr_complex, transform->length);
    transform->time = PAPR_NEW(arena, papr_complex, transform->padded_length);
    transform->frequency = PAPR_NEW(arena, papr_complex, transform->length);
    transform->inverse = papr_fft_get(transform->length, PAPR_INVERSE, error);
    transform->forward = papr_fft_get(transform->length, PAPR_FORWARD, error);
    return transform->inverse && transform->forward;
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
        transform->scratch = papr_samples_create(arena, transform->length);
    else if (!prepare_fftw(transform, arena, error))
        return NULL;
    return papr_arena_ok(arena, error) ? transform : NULL;
}

float papr_peak(papr_transform *transform, const papr_complex *symbol)
{
    if (transform->lane_plan)
        return transform->kernels->peak(transform->lane_plan, symbol, transform->scratch);
    memcpy(transform->padded_symbol, symbol, transform->fft_len * sizeof *symbol);
    papr_fft_run(transform->inverse, transform->padded_symbol, transform->time);
    return transform->kernels->interleaved_peak(transform->time, transform->padded_length);
}

float papr_synthesise(papr_transform *transform, const papr_complex *symbol, papr_samples out)
{
    if (transform->lane_plan)
        return transform->kernels->synthesise(transform->lane_plan, symbol, out);
    const float peak = papr_peak(transform, symbol);
    const float *parts = (const float *)transform->time;
    for (size_t n = 0; n < transform->length; n++) {
        out.re[n] = parts[2 * n];
        out.im[n] = parts[2 * n + 1];
    }
    return peak;
}

void papr_analyse(papr_transform *transform, papr_samples in, papr_complex *symbol)
{
    if (transform->lane_plan) {
        transform->kernels->analyse(transform->lane_plan, in, symbol);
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
