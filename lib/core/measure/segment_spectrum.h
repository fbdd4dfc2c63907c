// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The power spectrum of one segment, under a window whose sidelobes are over 120 dB down.

#include "simd/fft.h"
#include "support/arena.h"

/// The window suits segments that start this many times in each one's length.
enum { PAPR_SEGMENT_HOPS = 4 };

typedef struct {
    size_t bins;
    const papr_fft *fft;
    float *taper; ///< each value twice, for I and for Q
    double taper_energy;
    papr_complex *tapered, *transformed;
} papr_segment_spectrum;

bool papr_segment_spectrum_init(papr_segment_spectrum *self, papr_arena *arena, int bins,
                                papr_error *error);

/// Adds `weight` times each bin's power to `sums`, DC first. Over `bins * taper_energy`, the powers
/// sum to the segment's mean. False, with nothing added, for a segment with NaN or Inf.
bool papr_segment_spectrum_add(const papr_segment_spectrum *self, const papr_complex *segment,
                               double weight, double *sums);
