// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Sums over whole captures, in double precision.

#include "support/samples.h"

#include <complex.h>

/// The sum of conj(a) b.
double complex papr_inner_product(const papr_complex *a, const papr_complex *b, size_t count);

/// The g that brings g `reference` closest to `samples`; 0 if the reference is silent.
double complex papr_best_gain(const papr_complex *reference, const papr_complex *samples,
                              size_t count);

double complex papr_mean(const papr_complex *samples, size_t count);

float papr_peak_magnitude(const papr_complex *samples, size_t count);

/// The magnitude that all but `share` of the samples stay under, to a thousandth of the peak.
float papr_magnitude_quantile(const papr_complex *samples, size_t count, double share);

/// Writes `gain` times the samples, limited in magnitude.
void papr_scale_and_limit(const papr_complex *in, size_t count, float gain, float limit,
                          papr_complex *out);

/// Faster than cabsf(), which guards against an overflow that double precision does not have.
static inline float papr_magnitude(papr_complex value)
{
    return (float)__builtin_sqrt(papr_wide_norm(value));
}
