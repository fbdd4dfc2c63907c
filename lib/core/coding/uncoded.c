// SPDX-License-Identifier: GPL-3.0-or-later
// No channel code: each bit is sent as it is.

#include "coding/codec.h"

#include <math.h>
#include <string.h>

static size_t coded_bits(const papr_codec *codec, size_t count)
{
    (void)codec;
    return 8 * count;
}

static void encode(const papr_codec *codec, void *state, const uint8_t *bytes, size_t count,
                   uint8_t *bits, size_t length)
{
    (void)codec;
    (void)state;
    for (size_t i = 0; i < 8 * count; i++)
        bits[i] = bytes[i / 8] >> (7 - i % 8) & 1;
    memset(bits + 8 * count, 0, length - 8 * count);
}

static void decode(const papr_codec *codec, void *state, const float *llrs, size_t length,
                   uint8_t *bytes, size_t count)
{
    (void)codec;
    (void)length;
    (void)state;
    for (size_t i = 0; i < count; i++) {
        unsigned byte = 0;
        for (size_t bit = 8 * i; bit < 8 * (i + 1); bit++)
            byte = byte << 1 | (isfinite(llrs[bit]) && llrs[bit] > 0);
        bytes[i] = (uint8_t)byte;
    }
}

const papr_codec papr_codec_uncoded = {
    .is_identity = true,
    .llr_limit = 1,
    .coded_bits = coded_bits,
    .encode = encode,
    .decode = decode,
};
