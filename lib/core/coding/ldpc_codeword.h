// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// One shortened LDPC codeword. Its bits are in the order of sending: the data, without the zeros
// that fill its columns up, and then the parity, with those last that are best left out.

#include "coding/ldpc_matrices.h"
#include "support/arena.h"

PAPR_BEGIN_DECLS

/// A codeword's bits, rounded up for the kernels.
enum { PAPR_LDPC_PADDED_BITS = (PAPR_LDPC_BITS + 15) / 16 * 16 };

static inline size_t papr_ldpc_parity_bits(const papr_ldpc_matrix *matrix)
{
    return matrix->layers * PAPR_LDPC_Z;
}

/// Writes the bits of `count` bytes, and then all the parity.
void papr_ldpc_encode_codeword(const papr_ldpc_matrix *matrix, const uint8_t *bytes, size_t count,
                               uint8_t *bits);

typedef struct papr_ldpc_codeword_decoder papr_ldpc_codeword_decoder;

papr_ldpc_codeword_decoder *papr_ldpc_codeword_decoder_create(const papr_ldpc_matrix *matrix,
                                                              papr_arena *arena, papr_error *error);

/// The first `received` LLRs count. The rest of PAPR_LDPC_PADDED_BITS are 0, and none is NaN.
void papr_ldpc_decode_codeword(papr_ldpc_codeword_decoder *self, const float *llrs, size_t received,
                               uint8_t *bytes, size_t count);

PAPR_END_DECLS
