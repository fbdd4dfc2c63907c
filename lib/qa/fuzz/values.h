// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Floats for the fuzz targets, with the awkward ones well represented.

#include "fuzz.h"

#include <complex.h>
#include <float.h>
#include <math.h>

/// Positive and finite: 1, the largest, or of any exponent.
static inline float fuzz_scale(fuzz_input *input)
{
    const unsigned kind = fuzz_take(input, 8);
    return kind < 3 ? 1 : kind == 3 ? FLT_MAX : ldexpf(1, (int)fuzz_take(input, 277) - 149);
}

static inline float fuzz_float(fuzz_input *input)
{
    static const float awkward[] = {0, 1, NAN, INFINITY, FLT_MAX, FLT_MIN, 1e-45F, 1e9F, 1e30F};
    const float size = fuzz_take(input, 2) ? FUZZ_PICK(input, awkward) : fuzz_scale(input);
    return fuzz_take(input, 2) ? -size : size;
}

static inline papr_complex fuzz_complex(fuzz_input *input)
{
    const union {
        float parts[2];
        papr_complex whole;
    } value = {{fuzz_float(input), fuzz_float(input)}};
    return value.whole;
}

/// Uniform on the square from -1 - j to 1 + j.
static inline papr_complex fuzz_hiss(uint32_t seed, size_t index)
{
    const uint64_t word = papr_random(PAPR_STREAM_PRIVATE, seed, index);
    return 0x1p-15F * ((float)(int16_t)word + I * (float)(int16_t)(word >> 16));
}

static inline bool fuzz_all_finite(const papr_complex *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!isfinite(crealf(values[i])) || !isfinite(cimagf(values[i])))
            return false;
    return true;
}
