// SPDX-License-Identifier: GPL-3.0-or-later
// Selected mapping: the best of a fixed set of phase sequences.

#include "methods/engines/selector.h"
#include "support/error.h"
#include "support/random.h"

#include <complex.h>
#include <math.h>

enum { CANDIDATES, SEQUENCES, SIGNALLING, SHARE, SEARCH_OVERSAMPLE, PARAMETER_COUNT };
enum { RANDOM, SCHROEDER, SCHROEDER_RESTRICTED, SCHROEDER_BINARY };

static const papr_parameter parameters[] = {
    [CANDIDATES] = {"candidates", "Phase sequences to choose from", PAPR_INTEGER, 16, 2,
                    PAPR_MOST_CANDIDATES, NULL},
    [SEQUENCES] = {"sequences", "Random signs, or Schroeder's phases less those of random points",
                   PAPR_CHOICE, RANDOM,
                   PAPR_CHOICES("random", "schroeder", "schroeder_restricted", "schroeder_binary")},
    [SIGNALLING] = PAPR_SIGNALLING,
    [SHARE] = PAPR_SIGNALLING_SHARE,
    [SEARCH_OVERSAMPLE] = PAPR_SEARCH_OVERSAMPLE,
};

typedef struct {
    size_t fft_len;
    const papr_kernels *kernels;
    const papr_side_code *side; ///< NULL on free signs
    papr_patterns sequences;    ///< when restoring, their inverses
    papr_complex *chirp;        ///< the factors that all sequences share, if any, or their inverses
    papr_selector *selector;
} slm;

static bool has_turns(const double *values)
{
    return values[SEQUENCES] == SCHROEDER || values[SEQUENCES] == SCHROEDER_RESTRICTED;
}

static bool describe(const double *values, papr_needs *needs, papr_error *error)
{
    if (has_turns(values))
        needs->fate = values[SEQUENCES] == SCHROEDER ? PAPR_OFF_POINTS : PAPR_QUARTER_TURNED;
    if (values[SIGNALLING] == PAPR_ON_SIDE) {
        needs->side_bits = papr_side_bits((size_t)values[CANDIDATES]);
        return true;
    }
    needs->free_share = values[SHARE];
    return !has_turns(values) || papr_refuse(error, "slm on free signs can only negate, so its "
                                                    "sequences must be random or schroeder_binary");
}

// One word of patterns for the bins; `turns` may be NULL.
static void write_sequences(const papr_stage_setup *setup, papr_carriers bins, size_t row,
                            uint32_t *flips, uint32_t *turns)
{
    const size_t fft_len = setup->layout->fft_len;
    const double form = setup->values[SEQUENCES];
    const papr_stream stream = form == RANDOM ? PAPR_STREAM_SLM : PAPR_STREAM_SCHROEDER;
    const uint32_t all_but_identity = row || form != RANDOM ? UINT32_MAX : UINT32_MAX - 1;
    const bool restricted = form == SCHROEDER_RESTRICTED || form == SCHROEDER_BINARY;
    for (size_t i = 0; i < bins.count; i++) {
        const size_t bin = bins.index[i];
        const uint64_t index = row * PAPR_MAX_FFT_LEN + bin + (PAPR_MAX_FFT_LEN - fft_len) / 2;
        const uint64_t word = papr_random(stream, setup->position, index);
        flips[bin] = (uint32_t)word & all_but_identity;
        if (restricted && bin * bin / (2 * fft_len) % 2)
            flips[bin] = ~flips[bin];
        if (turns)
            turns[bin] = (uint32_t)(word >> 32);
        // A turn by j is undone by another and a negation.
        if (turns && setup->restoring)
            flips[bin] ^= turns[bin];
    }
    if (!setup->side)
        return;
    uint32_t planes[PAPR_MAX_SIDE_BITS];
    papr_side_planes(papr_side_bits((size_t)setup->values[CANDIDATES]),
                     row * PAPR_PATTERNS_PER_WORD, planes);
    papr_side_flips(setup->side, planes, flips);
}

static void write_chirp(const papr_stage_setup *setup, papr_complex *chirp)
{
    const size_t fft_len = setup->layout->fft_len;
    const double step = (setup->restoring ? -M_PI : M_PI) / (double)fft_len;
    for (size_t bin = 0; bin < fft_len; bin++)
        chirp[bin] = setup->layout->role_of_bin[bin] == PAPR_ROLE_DATA
                         ? (papr_complex)cexp(I * step * (double)(bin * bin % (2 * fft_len)))
                         : 1;
}

static void *create(const papr_stage_setup *setup, papr_error *error)
{
    papr_arena *arena = setup->arena;
    const double *values = setup->values;
    const size_t fft_len = setup->layout->fft_len;
    const size_t candidates = (size_t)values[CANDIDATES];
    const size_t words = papr_pattern_rows(candidates) * fft_len;
    const papr_carriers bins = papr_turned_bins(setup, values[SHARE]);
    slm *self = PAPR_NEW(arena, slm, 1);
    uint32_t *flips = PAPR_NEW(arena, uint32_t, words);
    uint32_t *turns = has_turns(values) ? PAPR_NEW(arena, uint32_t, words) : NULL;
    papr_complex *chirp =
        values[SEQUENCES] == SCHROEDER ? PAPR_NEW(arena, papr_complex, fft_len) : NULL;
    if (!papr_arena_ok(arena, error))
        return NULL;
    for (size_t first = 0; first < words; first += fft_len)
        write_sequences(setup, bins, first / fft_len, flips + first, turns ? turns + first : NULL);
    if (chirp)
        write_chirp(setup, chirp);
    *self = (slm){fft_len, setup->kernels, setup->side, {flips, turns, candidates}, chirp, NULL};
    if (setup->restoring)
        return self;
    self->selector =
        papr_selector_create(setup, (size_t)values[SEARCH_OVERSAMPLE], candidates, error);
    return self->selector ? self : NULL;
}

static void apply_chirp(const slm *self, papr_complex *symbol)
{
    for (size_t bin = 0; self->chirp && bin < self->fft_len; bin++)
        symbol[bin] *= self->chirp[bin];
}

static void reduce(void *state, papr_complex *symbol, float power)
{
    (void)power;
    slm *self = state;
    apply_chirp(self, symbol);
    const size_t best = papr_rank(self->selector, symbol, &self->sequences, INFINITY).best;
    self->kernels->apply_pattern(&self->sequences, best, self->fft_len, symbol, symbol);
}

static void restore(void *state, papr_complex *symbol, float *reliability)
{
    const slm *self = state;
    if (!self->side)
        return;
    const size_t sent = papr_side_take(self->side, symbol, reliability, self->sequences.count);
    self->kernels->apply_pattern(&self->sequences, sent, self->fft_len, symbol, symbol);
    apply_chirp(self, symbol);
}

const papr_method papr_method_slm = {
    .info = {"slm", "Selected mapping",
             "Sends the best of several sign sequences and names it on the side carriers.",
             PAPR_WANG "section 3.3.4.1", PAPR_NEEDS_SIDE, parameters, PARAMETER_COUNT,
             PAPR_LOWERS_PEAKS},
    .kind = PAPR_SELECTS,
    .repeats = 1U << CANDIDATES,
    .describe = describe,
    .create = create,
    .reduce = reduce,
    .restore = restore,
};
