// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/receive/vectors.h"

#include "support/wide.h"

#include <string.h>

enum { RADIUS = 4 };

// Not a running sum, in which a huge value would leave its rounding error on all that follow.
PAPR_WIDE(void, smooth_interior, (const float *restrict in, float *restrict out, size_t count),
          (in, out, count))
{
    for (size_t i = RADIUS; i < count - RADIUS; i++) {
        float sum = in[i];
        for (size_t distance = 1; distance <= RADIUS; distance++)
            sum += in[i - distance] + in[i + distance];
        out[i] = sum / (2 * RADIUS + 1);
    }
}

void papr_smooth(const float *in, float *out, size_t count)
{
    smooth_interior(in, out, count);
    float low = 0;
    float high = 0;
    for (size_t i = 0; i < 2 * (size_t)RADIUS; i++) {
        low += in[i];
        high += in[count - 1 - i];
        if (i >= RADIUS) {
            out[i - RADIUS] = low / (float)(i + 1);
            out[count - 1 - (i - RADIUS)] = high / (float)(i + 1);
        }
    }
}

// Floats that are not negative have the order of their bits.
static inline int32_t bits_of(float value)
{
    int32_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

// Finds the answer bit by bit, by counting, until it is the least of those that reach a bound.
PAPR_WIDE(int32_t, ranked_bits, (const float *values, size_t count, uint32_t rank),
          (values, count, rank))
{
    int32_t bound = 0;
    uint32_t reaching = 0;
    for (int32_t bit = 1 << 30; bit && reaching != rank + 1; bit >>= 1) {
        reaching = 0;
        for (size_t i = 0; i < count; i++)
            reaching += bits_of(values[i]) >= bound + bit;
        bound += reaching > rank ? bit : 0;
    }
    // What is under the bound wraps round to a large excess.
    uint32_t least = INT32_MAX;
    for (size_t i = 0; i < count; i++) {
        const uint32_t excess = (uint32_t)bits_of(values[i]) - (uint32_t)bound;
        least = excess < least ? excess : least;
    }
    return (int32_t)((uint32_t)bound + least);
}

float papr_ranked(const float *values, size_t count, size_t rank)
{
    const int32_t bits = rank < count ? ranked_bits(values, count, (uint32_t)rank) : 0;
    float value = 0;
    memcpy(&value, &bits, sizeof value);
    return value;
}
