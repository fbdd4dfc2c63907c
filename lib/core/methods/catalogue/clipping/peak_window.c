// SPDX-License-Identifier: GPL-3.0-or-later
// Peak windowing, filtered to the data carriers, with a restorer that cancels its noise.

#include "methods/engines/noise_cancellation.h"

enum { THRESHOLD_DB, WIDTH, ITERATIONS, CANCELLATIONS, SEARCH_OVERSAMPLE, PARAMETER_COUNT };

static const papr_parameter parameters[] = {
    [THRESHOLD_DB] = PAPR_CLIPPING_LEVEL(6),
    [WIDTH] = {"width", "Length of the Hann window, in samples at a rate of the band's width",
               PAPR_REAL, 6, 1, 64, NULL},
    [ITERATIONS] = {"iterations", "Most passes", PAPR_INTEGER, 1, 1, 1000, NULL},
    [CANCELLATIONS] = PAPR_CANCELLATIONS,
    [SEARCH_OVERSAMPLE] = PAPR_SEARCH_OVERSAMPLE,
};

// The restorer repeats the reducer's passes in each round.
static bool describe(const double *values, papr_needs *needs, papr_error *error)
{
    (void)error;
    needs->trials = values[CANCELLATIONS];
    return true;
}

static void *create(const papr_stage_setup *setup, papr_error *error)
{
    const double *values = setup->values;
    const papr_icf_settings settings = {.threshold_db = values[THRESHOLD_DB],
                                        .passes = (int)values[ITERATIONS],
                                        .factor = 1,
                                        .oversample = (size_t)values[SEARCH_OVERSAMPLE],
                                        .window_width = values[WIDTH]};
    return papr_cancelling_create(setup, settings, (int)values[CANCELLATIONS], error);
}

const papr_method papr_method_peak_window = {
    .info = {"peak_window", "Peak windowing",
             "Turns the gain down smoothly around each peak. Less grows back than after clipping, "
             "for more distortion, which the restorer cancels.",
             PAPR_HUMOOD "section 5.1", 0, parameters, PARAMETER_COUNT,
             PAPR_LOWERS_PEAKS | PAPR_DISTORTS | PAPR_DECIDES_POINTS},
    .kind = PAPR_ADDS,
    .repeats = 1U << ITERATIONS,
    .describe = describe,
    .create = create,
    .reduce = papr_cancelling_reduce,
    .restore = papr_cancelling_restore,
};
