// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/engines/interleaver.h"

#include "support/random.h"

#include <string.h>

struct papr_interleaver {
    size_t fft_len, carriers;
    int *sources; ///< for each permutation, the bin whose value each data carrier sends
    papr_complex *symbol;
    float *reliability;
};

papr_interleaver *papr_interleaver_create(const papr_stage_setup *setup, size_t count,
                                          papr_error *error)
{
    papr_arena *arena = setup->arena;
    const size_t fft_len = setup->layout->fft_len;
    const size_t carriers = setup->layout->roles[PAPR_ROLE_DATA].count;
    const int *bins = papr_role_bins(setup, PAPR_ROLE_DATA);
    papr_interleaver *self = PAPR_NEW(arena, papr_interleaver, 1);
    const papr_interleaver parts = {fft_len, carriers, PAPR_NEW(arena, int, count *carriers),
                                    PAPR_NEW(arena, papr_complex, fft_len),
                                    PAPR_NEW(arena, float, fft_len)};
    if (!papr_arena_ok(arena, error))
        return NULL;
    *self = parts;
    for (size_t number = 0; number < count; number++) {
        int *sources = memcpy(self->sources + number * carriers, bins, carriers * sizeof *bins);
        papr_shuffle(sources, carriers, number ? carriers : 0, PAPR_STREAM_INTERLEAVER,
                     (uint32_t)number * PAPR_MAX_STAGES + setup->position);
    }
    return self;
}

void papr_interleave(const papr_interleaver *interleaver, size_t number, const papr_complex *in,
                     papr_complex *out)
{
    const int *bins = interleaver->sources;
    const int *sources = bins + number * interleaver->carriers;
    memcpy(out, in, interleaver->fft_len * sizeof *out);
    for (size_t i = 0; number && i < interleaver->carriers; i++)
        out[bins[i]] = in[sources[i]];
}

void papr_deinterleave(papr_interleaver *interleaver, size_t number, papr_complex *symbol,
                       float *reliability)
{
    const int *bins = interleaver->sources;
    const int *sources = bins + number * interleaver->carriers;
    memcpy(interleaver->symbol, symbol, interleaver->fft_len * sizeof *symbol);
    for (size_t i = 0; i < interleaver->carriers; i++)
        symbol[sources[i]] = interleaver->symbol[bins[i]];
    if (!reliability)
        return;
    memcpy(interleaver->reliability, reliability, interleaver->fft_len * sizeof *reliability);
    for (size_t i = 0; i < interleaver->carriers; i++)
        reliability[sources[i]] = interleaver->reliability[bins[i]];
}
