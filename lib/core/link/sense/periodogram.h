// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The power in each bin of tapered transforms, without a receiver's DC offset.

#include "simd/fft.h"
#include "support/arena.h"

enum { PAPR_LOBE_BINS = 4 }; ///< on each side of a tone; beyond them it is 90 dB down

typedef struct {
    size_t bins;
    const papr_fft *fft;
    float *taper;
    double taper_sum, taper_energy;
    double noise_kept[PAPR_LOBE_BINS]; ///< in the bins 1, 2, ... from DC
    papr_complex *tapered, *transformed;
    double *sums; ///< DC first
    size_t count; ///< of the transforms in the sums
} papr_periodogram;

bool papr_periodogram_init(papr_periodogram *meter, papr_arena *arena, size_t bins,
                           papr_error *error);
void papr_periodogram_clear(papr_periodogram *meter);

/// Takes `bins` samples.
void papr_periodogram_add(papr_periodogram *meter, const papr_complex *samples);

/// Writes the means, DC at `bins / 2`. White noise gives its own power in every bin but DC, which
/// has 0. Returns whether all are finite.
bool papr_periodogram_read(const papr_periodogram *meter, double *power);
