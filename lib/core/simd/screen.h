// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Lower bounds on the peaks of many candidates, at a fraction of the cost of the peaks: they come
// from some of the oversampled samples, in 16 bits.

#include "simd/transform.h"

PAPR_BEGIN_DECLS

typedef struct papr_screen papr_screen;

/// For up to `capacity` candidates, whose peaks count at that oversampling.
papr_screen *papr_screen_create(papr_arena *arena, const papr_kernels *kernels, size_t fft_len,
                                size_t oversample, size_t capacity, papr_error *error);

void papr_screen_run(papr_screen *screen, const papr_complex *symbol, const papr_patterns *patterns,
                     float *bounds);

PAPR_END_DECLS
