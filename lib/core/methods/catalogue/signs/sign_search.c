// SPDX-License-Identifier: GPL-3.0-or-later
// Our own sign selection, by annealing relaxed signs.

#include "methods/engines/descent/clipping_cost.h"
#include "methods/engines/descent/projections.h"
#include "methods/engines/free_signs.h"

enum { EFFORT, SHARE, SEARCH_OVERSAMPLE, PARAMETER_COUNT };

static const papr_parameter parameters[] = {
    [EFFORT] = {"effort", "Steps of the search, each of two transforms", PAPR_INTEGER, 52, 4, 10000,
                NULL},
    [SHARE] = PAPR_SHARE(1),
    [SEARCH_OVERSAMPLE] = PAPR_SEARCH_OVERSAMPLE,
};

// Fitted to random symbols of several sizes, constellations and shares.
static const papr_annealing annealing = {
    .threshold = {1.2F, 1.45F, 1.7F, 2.15F},
    .relief = {0.55F, 0.46F, 0.37F, 0.61F},
    .carry = {0.41F, 0.48F, 0.56F, 0.47F},
    .push = {2.75F, 3.28F, 2.9F, 1.23F},
    .momentum = {0.67F, 0.1F, 0.32F, 0.73F},
    .rate = {5.69F, 9.45F, 19.2F, 25.2F},
    .fine_rate = 1.45F,
    .first_sign = 0.89F,
    .level_offset = 0.96F,
};

static bool describe(const double *values, papr_needs *needs, papr_error *error)
{
    (void)error;
    needs->free_share = values[SHARE];
    return true;
}

static void *create(const papr_stage_setup *setup, papr_error *error)
{
    const papr_carriers free_bins = papr_free_bins(setup, setup->values[SHARE]);
    papr_clip_engine *engine = papr_clip_engine_create(
        setup, (size_t)setup->values[SEARCH_OVERSAMPLE], PAPR_CLIP_EXCESS, error);
    if (!engine)
        return NULL;
    const int steps = (int)setup->values[EFFORT];
    const papr_descent_config config = {
        engine,
        papr_clipping_cost(setup, engine, &annealing, error),
        papr_relaxed_signs(setup, free_bins, (papr_carriers){0}, &annealing, error),
        steps,
        .coarse_steps = steps * 7 / 10,
    };
    return papr_descent_create(setup, config, error);
}

static void reduce(void *state, papr_complex *symbol, float power)
{
    papr_descend(state, symbol, power);
}

const papr_method papr_method_sign_search = {
    .info = {"sign_search", "Annealed sign search",
             "Relaxes the free signs, lowers the peaks by descent and lets the signs settle. The "
             "lowest PAPR without distortion.",
             "gr-papr's own", PAPR_NEEDS_FREE_SIGNS, parameters, PARAMETER_COUNT,
             PAPR_LOWERS_PEAKS},
    .kind = PAPR_SELECTS,
    .repeats = 1U << EFFORT,
    .describe = describe,
    .create = create,
    .reduce = reduce,
};
