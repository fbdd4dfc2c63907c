// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/mask_preparation.h"

#include "link/preamble.h"

#include <papr/runtime.h>

#include <pthread.h>
#include <stdatomic.h>

struct papr_mask_preparation {
    papr_arena arena;
    const papr_link *link;
    papr_format format;
    papr_carriers avoid;
    const papr_layout *layout;
    pthread_t thread;
    atomic_bool done, unwanted;
};

static bool is_unwanted(void *context)
{
    const papr_mask_preparation *self = context;
    return self->unwanted;
}

static void *prepare(void *context)
{
    papr_mask_preparation *self = context;
    papr_give_up_when(is_unwanted, self);
    papr_arena arena = {0};
    papr_preamble preamble;
    const papr_layout *layout = papr_link_plan(self->link, self->format, self->avoid, NULL);
    if (layout)
        papr_preamble_create(&arena, self->link, layout, &preamble, NULL);
    papr_arena_free(arena);
    self->layout = layout;
    self->done = true;
    return NULL;
}

papr_mask_preparation *papr_mask_preparation_start(const papr_link *link, papr_format format,
                                                   papr_carriers avoid)
{
    papr_arena arena = {0};
    papr_mask_preparation *self = PAPR_NEW(&arena, papr_mask_preparation, 1);
    const int *copy = papr_arena_copy(&arena, avoid.index, avoid.count * sizeof *avoid.index);
    if (!arena.exhausted) {
        self->arena = arena;
        self->link = link;
        self->format = format;
        self->avoid = (papr_carriers){copy, avoid.count};
        if (pthread_create(&self->thread, NULL, prepare, self) == 0)
            return self;
    }
    papr_arena_free(arena);
    return NULL;
}

bool papr_mask_preparation_is_done(const papr_mask_preparation *preparation)
{
    return preparation->done;
}

const papr_layout *papr_mask_preparation_layout(const papr_mask_preparation *preparation)
{
    return preparation->done ? preparation->layout : NULL;
}

void papr_mask_preparation_destroy(papr_mask_preparation *preparation)
{
    if (!preparation)
        return;
    preparation->unwanted = true;
    pthread_join(preparation->thread, NULL);
    papr_layout_release(preparation->layout);
    papr_arena_free(preparation->arena);
}
