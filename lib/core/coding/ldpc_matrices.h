// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/ldpc_kernels.h"

PAPR_BEGIN_DECLS

/// A parity-check matrix, as squares of PAPR_LDPC_Z bits. Check i of a layer takes bit
/// `(i + shift) % PAPR_LDPC_Z` of each column, unless the shift is -1. The last `layers` columns
/// are parity.
typedef struct {
    size_t layers;
    int16_t shifts[PAPR_LDPC_MOST_LAYERS][PAPR_LDPC_COLUMNS];
} papr_ldpc_matrix;

extern const papr_ldpc_matrix papr_ldpc_matrix_1_2, papr_ldpc_matrix_2_3, papr_ldpc_matrix_3_4,
    papr_ldpc_matrix_5_6;

papr_ldpc_graph papr_ldpc_graph_of(const papr_ldpc_matrix *matrix);

PAPR_END_DECLS
