// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The peaks of many candidates at the Nyquist rate. Those samples are among the oversampled ones,
// so each is a lower bound, at a fraction of the cost, on the peak that counts.

#include "simd/transform.h"

PAPR_BEGIN_DECLS

typedef struct papr_screen papr_screen;

papr_screen *papr_screen_create(papr_arena *arena, const papr_kernels *kernels, size_t fft_len,
                                papr_error *error);

/// `bounds` has room for papr_padded(patterns->count) values.
void papr_screen_run(papr_screen *screen, const papr_complex *symbol, const papr_patterns *patterns,
                     float *bounds);

PAPR_END_DECLS
