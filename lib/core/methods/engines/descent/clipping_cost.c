// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/engines/descent/clipping_cost.h"

#include <math.h>
#include <string.h>

typedef struct {
    const papr_annealing *annealing;
    papr_samples excess;
    size_t length; ///< of the signal that the excess is from
} clipping_cost;

// From the coarse samples to the fine, where the new ones have no excess yet.
static void spread(float *parts, size_t count)
{
    for (size_t n = count; n-- > 0;) {
        parts[2 * n] = parts[n];
        parts[2 * n + 1] = 0;
    }
}

static papr_samples gradient(void *state, papr_clip_engine *engine, float power, float freedom,
                             float progress)
{
    clipping_cost *self = state;
    const papr_annealing *annealing = self->annealing;
    const size_t length = engine->transform->padded_length;
    if (progress == 0) {
        memset(self->excess.re, 0, length * sizeof(float));
        memset(self->excess.im, 0, length * sizeof(float));
    } else if (length > self->length) {
        spread(self->excess.re, self->length);
        spread(self->excess.im, self->length);
    }
    self->length = length;
    // With few carriers free, less can be reached.
    const float threshold = papr_scheduled(annealing->threshold, progress) -
                            papr_scheduled(annealing->relief, progress) * sqrtf(freedom);
    engine->transform->kernels->clip_with_memory(threshold * sqrtf(power),
                                                 papr_scheduled(annealing->carry, progress),
                                                 engine->signal, length, self->excess);
    return self->excess;
}

papr_cost papr_clipping_cost(const papr_stage_setup *setup, const papr_clip_engine *engine,
                             const papr_annealing *annealing, papr_error *error)
{
    const papr_samples excess = papr_samples_create(setup->arena, engine->fine->length);
    clipping_cost *self = PAPR_NEW(setup->arena, clipping_cost, 1);
    if (!papr_arena_ok(setup->arena, error))
        return (papr_cost){0};
    *self = (clipping_cost){annealing, excess, 0};
    return (papr_cost){self, gradient};
}
