// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_FEC_H
#define PAPR_FEC_H

/// \file
/// The link's channel codes. The convolutional one has rate 1/2, constraint length 7, polynomials
/// 109 and 79 as gr-fec numbers them, and is ended by six zero bits. The LDPC codes are shortened
/// and punctured to fit any number of bytes.

#include <papr/types.h>

PAPR_BEGIN_DECLS

/// The payload's code. The header is always convolutionally coded.
typedef enum {
    PAPR_FEC_NONE,
    PAPR_FEC_CC,
    PAPR_FEC_LDPC_1_2, ///< these four are 802.11n's codes of length 1944, by rate
    PAPR_FEC_LDPC_2_3,
    PAPR_FEC_LDPC_3_4,
    PAPR_FEC_LDPC_5_6,
} papr_fec;

/// The code bits that `count` bytes become.
PAPR_EXPORT size_t papr_cc_length(size_t count);

/// Takes each of `count` bytes from its most significant bit, and writes papr_cc_length() code
/// bits, one to a byte, as 0 or 1.
PAPR_EXPORT void papr_cc_encode(const uint8_t *bytes, size_t count, uint8_t *bits);

typedef struct papr_cc_decoder papr_cc_decoder;

/// For up to `capacity` bytes, from 0 to 2^20.
PAPR_EXPORT papr_cc_decoder *papr_cc_decoder_create(size_t capacity, papr_error *error);
PAPR_EXPORT void papr_cc_decoder_destroy(papr_cc_decoder *decoder);

/// Viterbi decoding.
///
/// \param ratios papr_cc_length(count) log-likelihood ratios (LLRs), positive for a one, at any
///        common scale. One that is not finite counts as 0.
/// \param count the bytes to write, at most the decoder's capacity
PAPR_EXPORT void papr_cc_decode(papr_cc_decoder *decoder, const float *ratios, uint8_t *bytes,
                                size_t count);

/// The code bits that `count` bytes become, or 0 if `fec` is no LDPC code.
PAPR_EXPORT size_t papr_ldpc_length(papr_fec fec, size_t count);

/// As papr_cc_encode(), for papr_ldpc_length() code bits. Fails if `fec` is no LDPC code.
PAPR_EXPORT bool papr_ldpc_encode(papr_fec fec, const uint8_t *bytes, size_t count, uint8_t *bits,
                                  papr_error *error);

typedef struct papr_ldpc_decoder papr_ldpc_decoder;

/// For any number of bytes.
PAPR_EXPORT papr_ldpc_decoder *papr_ldpc_decoder_create(papr_fec fec, papr_error *error);
PAPR_EXPORT void papr_ldpc_decoder_destroy(papr_ldpc_decoder *decoder);

/// Layered belief propagation. It writes its best guess, so the bytes need a checksum.
///
/// \param ratios papr_ldpc_length() LLRs, ln(P(1) / P(0)). Another scale costs time. One
///        that is not finite counts as 0.
PAPR_EXPORT void papr_ldpc_decode(papr_ldpc_decoder *decoder, const float *ratios, uint8_t *bytes,
                                  size_t count);

PAPR_END_DECLS

#endif
