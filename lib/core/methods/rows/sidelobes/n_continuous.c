// SPDX-License-Identifier: GPL-3.0-or-later
// N-continuous OFDM: each symbol is bent a little, so that it goes on smoothly from the last.

#include "methods/engines/smoother.h"

enum { ORDER, MAX_ERROR, PARAMETER_COUNT };

static const papr_parameter parameters[] = {
    [ORDER] = PAPR_SMOOTHING_ORDER,
    [MAX_ERROR] = PAPR_MAX_ERROR,
};

static void *create(const papr_stage_setup *setup, papr_error *error)
{
    return papr_smoother_create(setup, (size_t)setup->values[ORDER], setup->values[MAX_ERROR],
                                error);
}

static void reduce(void *state, papr_complex *symbol, float power)
{
    (void)power;
    papr_smoother *smoother = state;
    papr_join_smoothly(smoother, symbol);
    papr_junction_pass(&smoother->junction, symbol);
}

static void reset(void *state)
{
    const papr_smoother *smoother = state;
    papr_junction_reset(&smoother->junction);
}

const papr_method papr_method_n_continuous = {
    .info = {"n_continuous", "N-continuous smoothing",
             "Distorts the data a little so that the symbols join smoothly. It takes no carriers, "
             "and the receiver need not know.",
             PAPR_RADY "section 3.F", 0, parameters, PARAMETER_COUNT,
             PAPR_LOWERS_SIDELOBES | PAPR_DISTORTS},
    .kind = PAPR_SHAPES,
    .bounds_error = true,
    .create = create,
    .reduce = reduce,
    .reset = reset,
};
