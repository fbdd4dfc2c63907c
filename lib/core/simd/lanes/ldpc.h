// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The kernels of simd/ldpc_kernels.h. Lanes past a layer's last check repeat its first ones.
//
// A check follows the approximate-min* rule (Jones, Valles, Smith and Villasenor, MILCOM 2003): its
// least reliable bit gets the sum-product message, and the others share one that leaves no bit out.

#include "simd/lanes/fixed.h"

enum {
    CHECK_LANES = 2 * LANES,
    LAYER_VECTORS = (PAPR_LDPC_Z + CHECK_LANES - 1) / CHECK_LANES,
};

static float quantise_llrs(const float *llrs, size_t count, float scale, int16_t *levels)
{
    typedef int16_t narrow __attribute__((vector_size(2 * LANES)));
    const vec limit = splat(PAPR_LDPC_CHANNEL_LIMIT);
    vec sum = {0};
    for (size_t i = 0; i < count; i += LANES) {
        const vec value = scale * load_unaligned(llrs + i);
        const vec magnitude = vmin((vec)((bits)value & ~SIGN_BIT), limit);
        const vec rounded = (vec)((bits)(magnitude + 0.5F) | ((bits)value & SIGN_BIT));
        const narrow level =
            __builtin_convertvector(__builtin_convertvector(rounded, indices), narrow);
        memcpy(levels + i, &level, sizeof level);
        sum += magnitude;
    }
    float sums[2];
    sum_lanes((cvec){sum, sum}, sums);
    return sums[0];
}

INLINE shorts load_shorts(const int16_t *from)
{
    return *(const unaligned_shorts *)from;
}

/// The posteriors of an edge's bits, in the order of its checks.
INLINE const int16_t *shifted_posteriors(const papr_ldpc_beliefs *beliefs, papr_ldpc_edge edge)
{
    const int offset = edge.shift - beliefs->rotations[edge.column];
    return beliefs->posteriors[edge.column] + (offset < 0 ? offset + PAPR_LDPC_Z : offset);
}

/// The magnitude of the LLR of two bits' sum: `min(a, b) - f(|a - b|) + f(a + b)`, where
/// `f(x) = ln(1 + e^-x)` is taken as `max(0, 2.625 - x) / 4`.
INLINE shorts box_plus(shorts a, shorts b)
{
    const shorts knee = splat_short(21 * PAPR_LDPC_UNIT / 8);
    const shorts least = shorts_min(a, b);
    const shorts near = shorts_excess(knee + least, shorts_max(a, b));
    return least - (shorts_min(near, least + least) >> 2);
}

typedef struct {
    shorts least, others; ///< the least magnitude, and the box-plus of the rest
    shorts parity;        ///< in the sign bit
} check_sums;

// Turns the layer's messages into those from the bits, and sums them.
INLINE void gather_layer(const papr_ldpc_edge *edges, size_t degree, papr_ldpc_beliefs *beliefs,
                         int16_t (*messages)[PAPR_LDPC_PADDED_Z], bool is_first, check_sums *sums)
{
    const shorts limit = splat_short(PAPR_LDPC_MESSAGE_LIMIT);
    UNROLLED_FOR (size_t v = 0; v < LAYER_VECTORS; v++)
        sums[v] = (check_sums){limit, limit, {0}};
    for (size_t e = 0; e < degree; e++) {
        const int16_t *posteriors = shifted_posteriors(beliefs, edges[e]);
        UNROLLED_FOR (size_t v = 0; v < LAYER_VECTORS; v++) {
            shorts *message = (shorts *)messages[e] + v;
            shorts extrinsic = load_shorts(posteriors + v * CHECK_LANES);
            if (!is_first)
                extrinsic -= *message;
            const shorts magnitude = shorts_abs(extrinsic);
            *message = extrinsic;
            sums[v].parity ^= extrinsic;
            sums[v].others = box_plus(sums[v].others, shorts_max(sums[v].least, magnitude));
            sums[v].least = shorts_min(sums[v].least, magnitude);
        }
    }
}

INLINE void scatter_layer(const papr_ldpc_edge *edges, size_t degree, papr_ldpc_beliefs *beliefs,
                          int16_t (*messages)[PAPR_LDPC_PADDED_Z], const check_sums *sums)
{
    shorts all[LAYER_VECTORS];
    UNROLLED_FOR (size_t v = 0; v < LAYER_VECTORS; v++)
        all[v] = box_plus(sums[v].others, sums[v].least);
    for (size_t e = 0; e < degree; e++) {
        int16_t *posteriors = beliefs->posteriors[edges[e].column];
        beliefs->rotations[edges[e].column] = edges[e].shift;
        UNROLLED_FOR (size_t v = 0; v < LAYER_VECTORS; v++) {
            shorts *message = (shorts *)messages[e] + v;
            const shorts extrinsic = *message;
            const shorts magnitude =
                choose_if_equal(shorts_abs(extrinsic), sums[v].least, sums[v].others, all[v]);
            const shorts negative = (sums[v].parity ^ extrinsic) >> 15;
            const shorts reply = (magnitude ^ negative) - negative;
            *message = reply;
            ((shorts *)posteriors)[v] = extrinsic + reply;
            ((unaligned_shorts *)(posteriors + PAPR_LDPC_Z))[v] = extrinsic + reply;
        }
    }
}

static void iterate_layers(const papr_ldpc_graph *graph, papr_ldpc_beliefs *beliefs, bool is_first)
{
    for (size_t layer = 0, first = 0; layer < graph->layers; first += graph->degrees[layer++]) {
        const papr_ldpc_edge *edges = graph->edges + first;
        const size_t degree = graph->degrees[layer];
        check_sums sums[LAYER_VECTORS];
        if (is_first)
            gather_layer(edges, degree, beliefs, beliefs->messages + first, true, sums);
        else
            gather_layer(edges, degree, beliefs, beliefs->messages + first, false, sums);
        scatter_layer(edges, degree, beliefs, beliefs->messages + first, sums);
    }
}

static bool is_codeword(const papr_ldpc_graph *graph, const papr_ldpc_beliefs *beliefs)
{
    const papr_ldpc_edge *edge = graph->edges;
    for (size_t layer = 0; layer < graph->layers; layer++) {
        shorts parities[LAYER_VECTORS] = {{0}};
        for (size_t e = 0; e < graph->degrees[layer]; e++) {
            const int16_t *posteriors = shifted_posteriors(beliefs, *edge++);
            UNROLLED_FOR (size_t v = 0; v < LAYER_VECTORS; v++)
                parities[v] ^= load_shorts(posteriors + v * CHECK_LANES);
        }
        UNROLLED_FOR (size_t v = 1; v < LAYER_VECTORS; v++)
            parities[0] |= parities[v];
        if (any_lane((bits)(((bits)parities[0] & 0x80008000U) != 0)))
            return false;
    }
    return true;
}

static const papr_ldpc_kernels ldpc_kernels = {
    .quantise = quantise_llrs,
    .iterate = iterate_layers,
    .is_codeword = is_codeword,
};
