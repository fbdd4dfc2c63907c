// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// FFTW plans, made once for the process and shared.

#include <papr/types.h>

PAPR_BEGIN_DECLS

typedef struct papr_fft papr_fft;

typedef enum { PAPR_FORWARD = -1, PAPR_INVERSE = 1 } papr_direction;

/// The plan for an unscaled transform. It is never freed, so a mask change plans nothing.
const papr_fft *papr_fft_get(size_t length, papr_direction direction, papr_error *error);

/// `in` and `out` are distinct and aligned as arena memory is. `in` is kept. Thread-safe.
void papr_fft_run(const papr_fft *fft, const papr_complex *in, papr_complex *out);

PAPR_END_DECLS
