// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Lower bounds on the peaks of many candidates, at a fraction of the cost of the peaks: they come
// from some of the oversampled samples, in 16 bits.

#include "simd/transform.h"

PAPR_BEGIN_DECLS

typedef struct papr_peak_bounds papr_peak_bounds;

/// For candidates whose peaks count at that oversampling.
papr_peak_bounds *papr_peak_bounds_create(papr_arena *arena, const papr_kernels *kernels,
                                          size_t fft_len, size_t oversample, papr_error *error);

/// `bounds` is aligned, and has room up to a multiple of PAPR_MAX_LANES.
void papr_peak_bounds_run(papr_peak_bounds *self, const papr_complex *symbol,
                          const papr_patterns *patterns, float *bounds);

/// The same, and each candidate's excess: the sum of the squares of its powers over `threshold`, in
/// a unit that they share. That holds for peaks up to 12 dB. False, with nothing written, for a
/// size that the lane kernels do not serve.
bool papr_peak_bounds_rate(papr_peak_bounds *self, const papr_complex *symbol,
                           const papr_patterns *patterns, float threshold, float *bounds,
                           float *excess);

PAPR_END_DECLS
