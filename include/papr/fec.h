// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_FEC_H
#define PAPR_FEC_H

/// \file
/// The link's channel code: convolutional, rate 1/2, constraint length 7, polynomials 109 and 79
/// as gr-fec numbers them, ended by six zero bits.

#include <papr/types.h>

PAPR_BEGIN_DECLS

typedef enum { PAPR_FEC_NONE, PAPR_FEC_CC } papr_fec;

/// The code bits that `count` bytes become.
PAPR_EXPORT size_t papr_cc_length(size_t count);

/// Takes each byte from its most significant bit, and writes one code bit to a byte.
PAPR_EXPORT void papr_cc_encode(const uint8_t *bytes, size_t count, uint8_t *bits);

typedef struct papr_cc_decoder papr_cc_decoder;

/// For up to `capacity` bytes, which is at most 2^20.
PAPR_EXPORT papr_cc_decoder *papr_cc_decoder_create(size_t capacity, papr_error *error);
PAPR_EXPORT void papr_cc_decoder_destroy(papr_cc_decoder *decoder);

/// Decodes `count` bytes from likelihood ratios, positive for a one, at any common scale. A ratio
/// that is not finite counts as 0.
PAPR_EXPORT void papr_cc_decode(papr_cc_decoder *decoder, const float *ratios, uint8_t *bytes,
                                size_t count);

PAPR_END_DECLS

#endif
