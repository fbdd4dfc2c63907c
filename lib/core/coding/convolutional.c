// SPDX-License-Identifier: GPL-3.0-or-later
// The convolutional code of <papr/fec.h>. Its Viterbi decoder is VOLK's add-compare-select kernel,
// with the quantising before it and the walk back through its decisions after it.

#include "coding/codec.h"

#include "support/error.h"
#include "support/samples.h"

#include <string.h>
#include <volk/volk.h>

enum { MEMORY = 6, STATES = 1 << MEMORY, MAX_CAPACITY = 1 << 20 };
static const unsigned POLYNOMIALS[2] = {109, 79};

struct papr_cc_decoder {
    papr_arena arena; ///< empty if it lies in another's
    uint8_t *branches, *metrics, *levels, *decisions;
};

size_t papr_cc_length(size_t count)
{
    return 2 * (8 * count + MEMORY);
}

void papr_cc_encode(const uint8_t *bytes, size_t count, uint8_t *bits)
{
    unsigned history = 0;
    for (size_t i = 0; i < 8 * count + MEMORY; i++) {
        history = history << 1 | (i < 8 * count ? bytes[i / 8] >> (7 - i % 8) & 1 : 0);
        bits[2 * i] = (uint8_t)__builtin_parity(history & POLYNOMIALS[0]);
        bits[2 * i + 1] = (uint8_t)__builtin_parity(history & POLYNOMIALS[1]);
    }
}

static void *create_decoder(const papr_codec *codec, papr_arena *arena, size_t capacity,
                            papr_error *error)
{
    (void)codec;
    if (!papr_check_range("capacity", (double)capacity, 0, MAX_CAPACITY, error))
        return NULL;
    papr_cc_decoder *decoder = PAPR_NEW(arena, papr_cc_decoder, 1);
    uint8_t *branches = PAPR_NEW(arena, uint8_t, STATES);
    uint8_t *metrics = PAPR_NEW(arena, uint8_t, 2UL * STATES);
    uint8_t *levels = PAPR_NEW(arena, uint8_t, papr_cc_length(capacity));
    uint8_t *decisions = PAPR_NEW(arena, uint8_t, papr_cc_length(capacity) / 2 * STATES / 8);
    if (!papr_arena_ok(arena, error))
        return NULL;
    for (unsigned output = 0; output < 2; output++)
        for (unsigned state = 0; state < STATES / 2; state++)
            branches[output * STATES / 2 + state] =
                __builtin_parity(2 * state & POLYNOMIALS[output]) ? UINT8_MAX : 0;
    *decoder = (papr_cc_decoder){{0}, branches, metrics, levels, decisions};
    // VOLK's first call takes milliseconds to choose a kernel, which a stream should not wait for.
    const float no_bytes[2 * MEMORY] = {0};
    papr_cc_decode(decoder, no_bytes, NULL, 0);
    return decoder;
}

papr_cc_decoder *papr_cc_decoder_create(size_t capacity, papr_error *error)
{
    papr_arena arena = {0};
    papr_cc_decoder *decoder = create_decoder(NULL, &arena, capacity, error);
    if (decoder)
        decoder->arena = arena;
    else
        papr_arena_free(arena);
    return decoder;
}

void papr_cc_decoder_destroy(papr_cc_decoder *decoder)
{
    if (decoder)
        papr_arena_free(decoder->arena);
}

static void quantise(const float *llrs, size_t count, uint8_t *levels)
{
    // Larger steps would saturate the kernel's 8-bit path metrics, and smaller ones round away.
    const double mean_step = 40;
    double sums[4] = {0};
    for (size_t i = 0; i < count; i += 4)
        for (size_t k = 0; k < 4; k++)
            sums[k] += fabsf(papr_finite_or_zero(llrs[i + k]));
    const double mean = (sums[0] + sums[1] + sums[2] + sums[3]) / (double)count;
    const float scale = (float)fmin(mean_step / mean, FLT_MAX);
    for (size_t i = 0; i < count; i++)
        levels[i] = (uint8_t)(128 + papr_clamp(scale * papr_finite_or_zero(llrs[i]), 127));
}

void papr_cc_decode(papr_cc_decoder *decoder, const float *llrs, uint8_t *bytes, size_t count)
{
    const size_t steps = papr_cc_length(count) / 2;
    quantise(llrs, 2 * steps, decoder->levels);
    memset(decoder->decisions, 0, steps * STATES / 8);
    memset(decoder->metrics, STATES - 1, STATES);
    decoder->metrics[0] = 0;
    volk_8u_x4_conv_k7_r2_8u(decoder->metrics + STATES, decoder->metrics, decoder->levels,
                             decoder->decisions, (unsigned)(steps - MEMORY), MEMORY,
                             decoder->branches);
    // A step's decision is the bit that went in MEMORY steps before.
    unsigned state = 0;
    unsigned byte = 0;
    for (size_t bit = 8 * count; bit-- > 0;) {
        uint64_t decisions = 0;
        memcpy(&decisions, decoder->decisions + (bit + MEMORY) * sizeof decisions,
               sizeof decisions);
        const unsigned decision = decisions >> state & 1;
        state = state >> 1 | decision << (MEMORY - 1);
        byte = byte >> 1 | decision << 7;
        bytes[bit / 8] = (uint8_t)byte;
    }
}

static size_t coded_bits(const papr_codec *codec, size_t count)
{
    (void)codec;
    return papr_cc_length(count);
}

static void encode(const papr_codec *codec, void *state, const uint8_t *bytes, size_t count,
                   uint8_t *bits, size_t length)
{
    (void)codec;
    (void)state;
    papr_cc_encode(bytes, count, bits);
    memset(bits + papr_cc_length(count), 0, length - papr_cc_length(count));
}

static void decode(const papr_codec *codec, void *state, const float *llrs, size_t length,
                   uint8_t *bytes, size_t count)
{
    (void)codec;
    (void)length;
    papr_cc_decode(state, llrs, bytes, count);
}

const papr_codec papr_codec_convolutional = {
    // Past this a bit is certain, and would only make the decoder round the doubtful ones away.
    .llr_limit = 30,  .coded_bits = coded_bits, .create_decoder = create_decoder,
    .encode = encode, .decode = decode,
};
