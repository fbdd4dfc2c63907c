// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/ldpc_codeword.h"

#include "simd/kernels.h"

#include <math.h>
#include <string.h>

enum { Z = PAPR_LDPC_Z, PADDED_Z = PAPR_LDPC_PADDED_Z, COLUMNS = PAPR_LDPC_COLUMNS };
enum { MOST_ITERATIONS = 50 };

// The parity column that is sent in a given place: the even ones, and then the odd ones. A bit that
// is left out is soonest recovered if both its neighbours were sent.
static size_t parity_column(size_t layers, size_t place)
{
    return place < layers / 2 ? 2 * place : 2 * place - layers + 1;
}

static void add_bits(uint8_t *restrict sum, const uint8_t *restrict bits)
{
    for (size_t i = 0; i < PADDED_Z; i++)
        sum[i] ^= bits[i];
}

static void add_column(const papr_ldpc_matrix *matrix, size_t column, const uint8_t *bits,
                       uint8_t (*checks)[PADDED_Z])
{
    uint8_t twice[Z + PADDED_Z] = {0};
    memcpy(twice, bits, Z);
    memcpy(twice + Z, bits, Z);
    for (size_t layer = 0; layer < matrix->layers; layer++)
        if (matrix->shifts[layer][column] >= 0)
            add_bits(checks[layer], twice + matrix->shifts[layer][column]);
}

// Times a byte, or eight bits in as many bytes, this turns the one into the other.
static const uint64_t BIT_SPREADER = 0x8040201008040201U, LOWEST_BITS = 0x0101010101010101U;

void papr_ldpc_encode_codeword(const papr_ldpc_matrix *matrix, const uint8_t *bytes, size_t count,
                               uint8_t *bits)
{
    const size_t layers = matrix->layers;
    for (size_t i = 0; i < count; i++) {
        const uint64_t spread = bytes[i] * BIT_SPREADER >> 7 & LOWEST_BITS;
        memcpy(bits + 8 * i, &spread, sizeof spread);
    }
    uint8_t *parity = memset(bits + 8 * count, 0, Z);
    uint8_t checks[PAPR_LDPC_MOST_LAYERS][PADDED_Z] = {{0}};
    for (size_t column = 0; column * Z < 8 * count; column++)
        add_column(matrix, column, bits + column * Z, checks);
    // In the sum of all layers only the first parity column is left. Each layer then gives the
    // next.
    uint8_t first[PADDED_Z] = {0};
    for (size_t layer = 0; layer < layers; layer++)
        add_bits(first, checks[layer]);
    add_column(matrix, COLUMNS - layers, first, checks);
    for (size_t layer = 1; layer < layers; layer++)
        add_bits(checks[layer], checks[layer - 1]);
    for (size_t place = 0; place < layers; place++) {
        const size_t column = parity_column(layers, place);
        memcpy(parity + place * Z, column ? checks[column - 1] : first, Z);
    }
}

struct papr_ldpc_codeword_decoder {
    papr_ldpc_beliefs beliefs;
    const papr_ldpc_kernels *kernels;
    papr_ldpc_graph graph;
    int16_t levels[PAPR_LDPC_PADDED_BITS];
};

papr_ldpc_codeword_decoder *papr_ldpc_codeword_decoder_create(const papr_ldpc_matrix *matrix,
                                                              papr_arena *arena, papr_error *error)
{
    const papr_kernels *kernels = papr_kernels_in_use(error);
    papr_ldpc_codeword_decoder *self = PAPR_NEW(arena, papr_ldpc_codeword_decoder, 1);
    if (!kernels || !papr_arena_ok(arena, error))
        return NULL;
    self->kernels = kernels->ldpc;
    self->graph = papr_ldpc_graph_of(matrix);
    return self;
}

// The column's bits after the first `count` are known to be 0.
static void start_column(papr_ldpc_beliefs *beliefs, size_t column, const int16_t *levels,
                         size_t count)
{
    int16_t *posteriors = beliefs->posteriors[column];
    if (count >= Z)
        memcpy(posteriors, levels, Z * sizeof *levels);
    else
        for (size_t i = 0; i < Z; i++)
            posteriors[i] = (int16_t)(i < count ? levels[i] : PAPR_LDPC_KNOWN);
    memcpy(posteriors + Z, posteriors, Z * sizeof *levels);
    memcpy(posteriors + Z + Z, posteriors, (PADDED_Z - Z) * sizeof *levels);
    beliefs->rotations[column] = 0;
}

static void decide(const papr_ldpc_beliefs *beliefs, uint8_t *bytes, size_t count)
{
    uint8_t bits[PAPR_LDPC_BITS];
    for (size_t column = 0; column * Z < 8 * count; column++) {
        const int16_t *posteriors = beliefs->posteriors[column] + Z - beliefs->rotations[column];
        for (size_t i = 0; i < Z; i++)
            bits[column * Z + i] = posteriors[i] < 0;
    }
    for (size_t i = 0; i < count; i++) {
        uint64_t spread = 0;
        memcpy(&spread, bits + 8 * i, sizeof spread);
        bytes[i] = (uint8_t)(spread * BIT_SPREADER >> 56);
    }
}

// Whether the levels led to a codeword.
static bool propagate(papr_ldpc_codeword_decoder *self, size_t data_bits)
{
    const size_t layers = self->graph.layers;
    for (size_t column = 0; column < COLUMNS - layers; column++)
        start_column(&self->beliefs, column, self->levels + column * Z,
                     data_bits > column * Z ? data_bits - column * Z : 0);
    for (size_t place = 0; place < layers; place++)
        start_column(&self->beliefs, COLUMNS - layers + parity_column(layers, place),
                     self->levels + data_bits + place * Z, Z);
    for (int i = 0; !self->kernels->is_codeword(&self->graph, &self->beliefs); i++) {
        if (i == MOST_ITERATIONS)
            return false;
        self->kernels->iterate(&self->graph, &self->beliefs, i == 0);
    }
    return true;
}

// Returns the sum of the magnitudes, as LLRs.
static float quantise(papr_ldpc_codeword_decoder *self, const float *llrs, float scale)
{
    return self->kernels->quantise(llrs, PAPR_LDPC_PADDED_BITS, -scale * PAPR_LDPC_UNIT,
                                   self->levels) /
           PAPR_LDPC_UNIT;
}

// The magnitude that `rank` of the LLRs reach, rounded down to three bits.
static float ranked_magnitude(const float *llrs, size_t count, size_t rank)
{
    enum { SHIFT = 21, BINS = 1 << (31 - SHIFT) };
    uint16_t counts[BINS] = {0};
    uint32_t word = 0;
    for (size_t i = 0; i < count; i++) {
        memcpy(&word, llrs + i, sizeof word);
        counts[(word >> SHIFT) % BINS]++;
    }
    uint32_t bin = BINS;
    for (size_t above = 0; above < rank;)
        above += counts[--bin];
    word = bin << SHIFT;
    float magnitude = 0;
    memcpy(&magnitude, &word, sizeof magnitude);
    return magnitude;
}

// LLRs can be far from their true scale: the link's noise estimate misses distortion, for one. Near
// the threshold of any rate and constellation, as many true LLRs as there are data bits reach about
// 3. So a codeword that fails is tried again at the scale which makes that so.
void papr_ldpc_decode_codeword(papr_ldpc_codeword_decoder *self, const float *llrs, size_t received,
                               uint8_t *bytes, size_t count)
{
    const float at_threshold = 3;
    const float tolerance = 1.4F;
    const size_t data_bits = 8 * count;
    const bool is_faint = quantise(self, llrs, 1) < 0.5F * (float)received;
    if (!is_faint) {
        const bool found = propagate(self, data_bits);
        decide(&self->beliefs, bytes, count);
        if (found)
            return;
    }
    const float ranked = ranked_magnitude(llrs, received, data_bits);
    const float scale = at_threshold / fminf(fmaxf(ranked, 1e-36F), 1e37F);
    if (!is_faint && scale < tolerance && scale > 1 / tolerance)
        return;
    quantise(self, llrs, scale);
    if (propagate(self, data_bits) || is_faint)
        decide(&self->beliefs, bytes, count);
}
