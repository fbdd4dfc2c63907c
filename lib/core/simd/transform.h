// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The oversampled transform of a symbol: on the lane kernels where they serve the size, else FFTW.
//
// Sample n is the plain sum of symbol[k] exp(2 pi j k n / length). That is the modulator's signal
// moved up by half the band, which leaves every magnitude as it is. Its mean power is the sum of
// the carriers' powers.

#include "simd/fft.h"
#include "simd/lane_plan.h"

PAPR_BEGIN_DECLS

typedef struct {
    const papr_kernels *kernels;
    size_t fft_len;
    size_t length;
    size_t padded_length; ///< of every papr_samples; zeros follow the samples

    const papr_lane_plan *lane_plan;
    const papr_four_step_plan *four_step; ///< NULL where the other plan serves alone
    const papr_pruning *pruning;          ///< for the bins that can be in a symbol; NULL for all
    papr_samples scratch;

    const papr_fft *inverse, *forward;
    papr_complex *padded_symbol, *time, *frequency;
} papr_transform;

papr_transform *papr_transform_create(papr_arena *arena, const papr_kernels *kernels,
                                      size_t fft_len, size_t oversample, papr_error *error);

/// Returns the peak power.
float papr_synthesise(papr_transform *transform, const papr_complex *symbol, papr_samples out);

/// The samples alone.
void papr_synthesise_samples(papr_transform *transform, const papr_complex *symbol,
                             papr_samples out);

/// The peak power alone.
float papr_peak(papr_transform *transform, const papr_complex *symbol);

/// The bins of `in`, times `length`.
void papr_analyse(papr_transform *transform, papr_samples in, papr_complex *symbol);

/// Some of the bins. Where it is faster, the butterflies that only the others need are left out.
typedef struct papr_subset papr_subset;

/// `counts` has a flag for each bin. NULL if the arena is exhausted.
const papr_subset *papr_subset_create(papr_arena *arena, const papr_transform *transform,
                                      const bool *counts);

/// Promises that papr_synthesise() and papr_peak() will only be given zeros in the other bins.
void papr_transform_restrict(papr_transform *transform, const papr_subset *subset);

/// Takes the other bins as zeros.
float papr_synthesise_subset(papr_transform *transform, const papr_subset *subset,
                             const papr_complex *symbol, papr_samples out);

/// May or may not write the other bins, and use up `in`.
void papr_analyse_subset(papr_transform *transform, const papr_subset *subset, papr_samples in,
                         papr_complex *symbol);

PAPR_END_DECLS
