// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/engines/reorderer.h"

#include <math.h>
#include <string.h>

papr_reorderer *papr_reorderer_create(const papr_stage_setup *setup, size_t orders,
                                      size_t note_bits, size_t oversample, papr_error *error)
{
    const size_t fft_len = setup->layout->fft_len;
    papr_reorderer *self = PAPR_NEW(setup->arena, papr_reorderer, 1);
    papr_complex *best = PAPR_NEW(setup->arena, papr_complex, fft_len);
    papr_interleaver *interleaver = papr_interleaver_create(setup, orders + (note_bits > 0), error);
    if (!interleaver)
        return NULL;
    *self = (papr_reorderer){fft_len, orders, note_bits, setup->side, interleaver, NULL, best};
    if (setup->restoring)
        return self;
    self->selector = papr_selector_create(setup, oversample, 1, error);
    return self->selector ? self : NULL;
}

// A note tells of a pattern that the stage has put into the data. Leaving that in place would
// waste a candidate.
static size_t interleaver_of(size_t order, uint64_t note)
{
    return order + (note != 0);
}

void papr_reorder(papr_reorderer *reorderer, uint64_t note, papr_complex *symbol)
{
    papr_complex *candidate = reorderer->selector->candidate;
    const size_t size = reorderer->fft_len * sizeof *symbol;
    float lowest = INFINITY;
    for (size_t order = 0; order < reorderer->orders; order++) {
        papr_interleave(reorderer->interleaver, interleaver_of(order, note), symbol, candidate);
        papr_side_send(reorderer->side, (uint64_t)order << reorderer->note_bits | note, candidate);
        const float peak = papr_selector_peak(reorderer->selector, candidate);
        if (order == 0 || peak < lowest) {
            lowest = peak;
            memcpy(reorderer->best, candidate, size);
        }
    }
    memcpy(symbol, reorderer->best, size);
}

uint64_t papr_restore_order(papr_reorderer *reorderer, papr_complex *symbol, float *reliability)
{
    const uint64_t notes = (uint64_t)1 << reorderer->note_bits;
    const uint64_t sent =
        papr_side_take(reorderer->side, symbol, reliability, reorderer->orders * notes);
    const uint64_t note = sent % notes;
    papr_deinterleave(reorderer->interleaver, interleaver_of(sent / notes, note), symbol,
                      reliability);
    return note;
}
