// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Packet codecs: a packet's bytes to code bits, and log-likelihood ratios (LLRs) back to bytes.
//
// To add a channel code, define a papr_codec in a file of this folder, and give it a value of
// papr_fec and a row in codec.c. A code with several rates has one of each for every rate. A codec
// takes a packet of any length, so cutting it into blocks, shortening and iterating are its own
// business. The link adds the CRC and interleaves.

#include "support/arena.h"

#include <papr/fec.h>

#include <float.h>
#include <math.h>

PAPR_BEGIN_DECLS

typedef struct papr_codec papr_codec;

/// Makes the state for packets of up to `capacity` bytes, in the arena. NULL on failure.
typedef void *papr_codec_setup(const papr_codec *codec, papr_arena *arena, size_t capacity,
                               papr_error *error);

struct papr_codec {
    const void *parameters; ///< the codec's own, such as its rate
    /// The code bits are the packet's own. The link then maps its bytes and takes hard decisions,
    /// with no interleaver and no LLRs in between.
    bool is_identity;
    float llr_limit; ///< the magnitude to which the LLRs are to be clamped

    /// The code bits that `count` bytes become. It never falls as `count` grows.
    size_t (*coded_bits)(const papr_codec *codec, size_t count);

    /// Either is NULL if that side keeps no state.
    papr_codec_setup *create_encoder, *create_decoder;

    /// As papr_encode_padded() and papr_decode_padded(). Neither may allocate.
    void (*encode)(const papr_codec *codec, void *state, const uint8_t *bytes, size_t count,
                   uint8_t *bits, size_t length);
    void (*decode)(const papr_codec *codec, void *state, const float *llrs, size_t length,
                   uint8_t *bytes, size_t count);
};

/// NULL, with the error set, if `fec` is no value of papr_fec.
const papr_codec *papr_codec_for(int fec, papr_error *error);

/// That of frame headers, whatever the payload's is. It is on-air format.
const papr_codec *papr_header_codec(void);

static inline size_t papr_coded_bits(const papr_codec *codec, size_t count)
{
    return codec->coded_bits(codec, count);
}

/// These two last as long as their arena.
typedef struct {
    const papr_codec *codec;
    void *state;
} papr_encoder;

typedef struct {
    const papr_codec *codec;
    void *state;
} papr_decoder;

/// For packets of up to `capacity` bytes.
bool papr_encoder_init(papr_encoder *encoder, const papr_codec *codec, papr_arena *arena,
                       size_t capacity, papr_error *error);
bool papr_decoder_init(papr_decoder *decoder, const papr_codec *codec, papr_arena *arena,
                       size_t capacity, papr_error *error);

/// As the two below, with room for `length` code bits, which is at least papr_coded_bits(). A codec
/// fills the rest with more redundancy, or with zeros.
static inline void papr_encode_padded(papr_encoder encoder, const uint8_t *bytes, size_t count,
                                      uint8_t *bits, size_t length)
{
    encoder.codec->encode(encoder.codec, encoder.state, bytes, count, bits, length);
}

static inline void papr_decode_padded(papr_decoder decoder, const float *llrs, size_t length,
                                      uint8_t *bytes, size_t count)
{
    decoder.codec->decode(decoder.codec, decoder.state, llrs, length, bytes, count);
}

/// Takes each of `count` bytes from its most significant bit, and writes one code bit to a byte.
static inline void papr_encode(papr_encoder encoder, const uint8_t *bytes, size_t count,
                               uint8_t *bits)
{
    papr_encode_padded(encoder, bytes, count, bits, papr_coded_bits(encoder.codec, count));
}

/// Writes its best guess at `count` bytes. Each code bit has an LLR, ln(P(1) / P(0)); one that is
/// not finite counts as 0.
static inline void papr_decode(papr_decoder decoder, const float *llrs, uint8_t *bytes,
                               size_t count)
{
    papr_decode_padded(decoder, llrs, papr_coded_bits(decoder.codec, count), bytes, count);
}

static inline float papr_finite_or_zero(float llr)
{
    return fabsf(llr) <= FLT_MAX ? llr : 0;
}

PAPR_END_DECLS
