// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Small operations on arrays that the parts of the receiver share.

#include "simd/receive_kernels.h"
#include "waveform/power.h"

/// Turns value i by `gain * exp(j (phase + step * i))`.
static inline papr_rotation papr_rotation_of(double gain, double phase, double step)
{
    return (papr_rotation){{gain * cos(phase), gain * sin(phase)}, {cos(step), sin(step)}};
}

/// In place if wanted.
static inline void papr_rotate(const papr_receive_kernels *kernels, const papr_complex *in,
                               papr_rotation rotation, papr_complex *out, size_t count)
{
    kernels->rotate(in, &rotation, NULL, out, count);
}

/// The compiler vectorises a loop over bytes, but not one over bools.
static inline const uint8_t *papr_flags(const bool *flags)
{
    return (const uint8_t *)flags;
}

/// The mean of each value and four neighbours on either side. There must be at least eight values.
void papr_smooth(const float *in, float *out, size_t count);

/// The value that `rank` others are no smaller than; 0 if there are too few. None may be negative.
float papr_ranked(const float *values, size_t count, size_t rank);
