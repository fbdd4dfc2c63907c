// SPDX-License-Identifier: GPL-3.0-or-later
// Selected mapping: the best of a fixed set of sign sequences.

#include "methods/engines/selector.h"
#include "support/random.h"

#include <math.h>

enum { CANDIDATES, SEARCH_OVERSAMPLE, PARAMETER_COUNT };

static const papr_parameter parameters[] = {
    [CANDIDATES] = {"candidates", "Sign sequences to choose from", PAPR_INTEGER, 16, 2,
                    PAPR_MOST_CANDIDATES, NULL},
    [SEARCH_OVERSAMPLE] = PAPR_SEARCH_OVERSAMPLE,
};

typedef struct {
    size_t fft_len;
    const papr_kernels *kernels;
    const papr_side_code *side;
    papr_patterns sequences;
    papr_selector *selector;
} slm;

static bool describe(const double *values, papr_needs *needs, papr_error *error)
{
    (void)error;
    while (1U << needs->side_bits < (unsigned)values[CANDIDATES])
        needs->side_bits++;
    return true;
}

static void write_sequences(const papr_stage_setup *setup, size_t row, uint32_t *flips)
{
    const papr_carriers data = setup->layout->roles[PAPR_ROLE_DATA];
    const uint32_t all_but_identity = row ? UINT32_MAX : UINT32_MAX - 1;
    for (size_t i = 0; i < data.count; i++) {
        const int carrier = data.index[i];
        const uint64_t index = row * PAPR_MAX_FFT_LEN + (carrier + PAPR_MAX_FFT_LEN / 2);
        flips[carrier + setup->layout->fft_len / 2] =
            (uint32_t)papr_random(PAPR_STREAM_SLM, setup->position, index) & all_but_identity;
    }
    uint32_t planes[PAPR_MAX_SIDE_BITS];
    papr_side_planes(setup->side, row * PAPR_PATTERNS_PER_WORD, planes);
    papr_side_flips(setup->side, planes, flips);
}

static void *create(const papr_stage_setup *setup, papr_error *error)
{
    const size_t fft_len = setup->layout->fft_len;
    const size_t candidates = (size_t)setup->values[CANDIDATES];
    const size_t rows = papr_pattern_rows(candidates);
    slm *self = PAPR_NEW(setup->arena, slm, 1);
    uint32_t *flips = PAPR_NEW(setup->arena, uint32_t, rows * fft_len);
    if (!papr_arena_ok(setup->arena, error))
        return NULL;
    for (size_t row = 0; row < rows; row++)
        write_sequences(setup, row, flips + row * fft_len);
    *self = (slm){fft_len, setup->kernels, setup->side, {flips, NULL, candidates}, NULL};
    if (setup->restoring)
        return self;
    self->selector =
        papr_selector_create(setup, (size_t)setup->values[SEARCH_OVERSAMPLE], candidates, error);
    return self->selector ? self : NULL;
}

static void reduce(void *state, papr_complex *symbol, float power)
{
    (void)power;
    slm *self = state;
    const size_t best = papr_rank(self->selector, symbol, &self->sequences, 1, INFINITY).best;
    self->kernels->apply_pattern(&self->sequences, best, self->fft_len, symbol, symbol);
}

static void restore(void *state, papr_complex *symbol, float *reliability)
{
    const slm *self = state;
    const size_t sent = papr_side_take(self->side, symbol, reliability, self->sequences.count);
    self->kernels->apply_pattern(&self->sequences, sent, self->fft_len, symbol, symbol);
}

const papr_method papr_method_slm = {
    .info = {"slm", "Selected mapping",
             "Sends the best of several sign sequences and names it on the side carriers.",
             PAPR_WANG "section 3.3.4.1", PAPR_NEEDS_SIDE, parameters, PARAMETER_COUNT,
             PAPR_LOWERS_PEAKS},
    .kind = PAPR_SELECTS,
    .describe = describe,
    .create = create,
    .reduce = reduce,
    .restore = restore,
};
