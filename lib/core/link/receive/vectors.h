// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Small operations on arrays that the parts of the receiver share.

#include "waveform/power.h"

#include <string.h>

/// Two values as they lie in memory, for sums that would not repay parting I from Q.
typedef float papr_pair __attribute__((vector_size(4 * sizeof(float))));

static inline papr_pair papr_pair_at(const papr_complex *values)
{
    papr_pair pair;
    memcpy(&pair, values, sizeof pair);
    return pair;
}

static inline float papr_pair_total(papr_pair sums)
{
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

/// Multiplies value i by `gain * exp(j (phase + step * i))`, in place if wanted.
void papr_rotate(const papr_complex *in, papr_complex *out, size_t count, double gain, double phase,
                 double step);

/// The mean of each value and its neighbours within `radius`.
void papr_smooth(const float *in, float *out, size_t count, size_t radius);

/// The value that `rank` others are no smaller than; 0 if there are none. Reorders the values.
float papr_ranked(float *values, size_t count, size_t rank);
