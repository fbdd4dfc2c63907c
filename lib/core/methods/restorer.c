// SPDX-License-Identifier: GPL-3.0-or-later
#include <papr/reducer.h>

#include "methods/runner.h"

struct papr_restorer {
    papr_arena arena;
    const papr_layout *layout;
    papr_runner *runner;
};

papr_restorer *papr_restorer_create(const papr_layout *layout, const char *method,
                                    papr_error *error)
{
    papr_chain chain;
    if (!papr_chain_parse(method, &chain, error))
        return NULL;
    papr_arena arena = {0};
    papr_restorer *restorer = PAPR_NEW(&arena, papr_restorer, 1);
    papr_runner *runner = papr_runner_create(&arena, layout, &chain, true, error);
    if (!runner) {
        papr_arena_free(arena);
        return NULL;
    }
    *restorer = (papr_restorer){arena, papr_layout_retain(layout), runner};
    return restorer;
}

void papr_restorer_destroy(papr_restorer *restorer)
{
    if (!restorer)
        return;
    papr_layout_release(restorer->layout);
    papr_arena_free(restorer->arena);
}

void papr_restorer_reset(papr_restorer *restorer)
{
    papr_runner_reset(restorer->runner);
}

size_t papr_restore(papr_restorer *restorer, const papr_complex *in, papr_complex *out,
                    float *reliability, size_t count)
{
    const size_t fft_len = restorer->layout->fft_len;
    size_t invalid = 0;
    for (size_t first = 0; first < count * fft_len; first += fft_len)
        invalid += !papr_runner_restore(restorer->runner, in + first, out + first,
                                        reliability ? reliability + first : NULL);
    return invalid;
}
