// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Layered belief propagation for quasi-cyclic LDPC codes, in 16 bits. The lanes hold the checks of
// one layer. Here an LLR is negative for a one, so that its sign bit is the bit.

#include <papr/types.h>

enum {
    PAPR_LDPC_Z = 81, ///< the bits of a column, and the checks of a layer
    PAPR_LDPC_PADDED_Z = 96,
    PAPR_LDPC_COLUMNS = 24,
    PAPR_LDPC_BITS = PAPR_LDPC_COLUMNS * PAPR_LDPC_Z,
    PAPR_LDPC_MOST_LAYERS = 12,
    PAPR_LDPC_MOST_EDGES = 88,
};

/// No sum overflows: a known bit and a message from every layer come to less than 2^15.
enum {
    PAPR_LDPC_UNIT = 16, ///< an LLR of 1
    /// Past this a bit is certain, unless an impulse made it so; then the checks can outvote it.
    PAPR_LDPC_CHANNEL_LIMIT = 20 * PAPR_LDPC_UNIT,
    PAPR_LDPC_MESSAGE_LIMIT = 128 * PAPR_LDPC_UNIT,
    PAPR_LDPC_KNOWN = 384 * PAPR_LDPC_UNIT,
};

typedef struct {
    uint8_t column, shift;
} papr_ldpc_edge;

typedef struct {
    size_t layers;
    uint8_t degrees[PAPR_LDPC_MOST_LAYERS];
    papr_ldpc_edge edges[PAPR_LDPC_MOST_EDGES]; ///< layer by layer
} papr_ldpc_graph;

/// Aligned for the widest vector.
typedef struct {
    /// Entry i of a column is for its bit `(i + rotation) % PAPR_LDPC_Z`, up to entry
    /// `PAPR_LDPC_Z + PAPR_LDPC_PADDED_Z`. So any shift of it is a plain load.
    int16_t posteriors[PAPR_LDPC_COLUMNS][2 * PAPR_LDPC_PADDED_Z];
    int16_t messages[PAPR_LDPC_MOST_EDGES][PAPR_LDPC_PADDED_Z]; ///< from the checks
    uint8_t rotations[PAPR_LDPC_COLUMNS];
} papr_ldpc_beliefs;

typedef struct {
    /// Rounds `scale * llrs`, within the channel's limit, and returns the sum of the magnitudes.
    /// None may be NaN. It rounds the count up to 16.
    float (*quantise)(const float *llrs, size_t count, float scale, int16_t *levels);
    /// Updates every layer once. The first iteration takes the messages as 0.
    void (*iterate)(const papr_ldpc_graph *graph, papr_ldpc_beliefs *beliefs, bool is_first);
    /// Whether the posteriors' signs satisfy every check.
    bool (*is_codeword)(const papr_ldpc_graph *graph, const papr_ldpc_beliefs *beliefs);
} papr_ldpc_kernels;
