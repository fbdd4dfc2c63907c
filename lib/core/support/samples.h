// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Small operations on complex values, written on their parts so that loops vectorise.

#include <papr/types.h>

#include <float.h>
#include <math.h>

/// These two compile to one instruction, which fminf() and fmaxf() do not. A NaN gives `b`.
static inline float papr_min(float a, float b)
{
    return a < b ? a : b;
}

static inline float papr_max(float a, float b)
{
    return a > b ? a : b;
}

static inline float papr_clamp(float value, float bound)
{
    return papr_min(papr_max(value, -bound), bound);
}

static inline bool papr_is_finite(float re, float im)
{
    return (int)(fabsf(re) <= FLT_MAX) & (int)(fabsf(im) <= FLT_MAX);
}

/// In double precision, which holds the square of any float.
static inline double papr_power(double re, double im)
{
    return re * re + im * im;
}

static inline double papr_wide_norm(double _Complex value)
{
    return papr_power(__builtin_creal(value), __builtin_cimag(value));
}

/// The sum of the powers. It is finite exactly if every sample is, and 0 only if all are.
double papr_energy(const papr_complex *samples, size_t count);
