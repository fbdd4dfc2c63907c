// SPDX-License-Identifier: GPL-3.0-or-later
// Clipping and filtering, with a restorer that cancels the clipping noise.

#include "methods/engines/noise_cancellation.h"
#include "waveform/power.h"

enum { THRESHOLD_DB, ITERATIONS, SCALING, CANCELLATIONS, SEARCH_OVERSAMPLE, PARAMETER_COUNT };
enum { NONE, CONSTANT };

static const papr_parameter parameters[] = {
    [THRESHOLD_DB] = PAPR_CLIPPING_LEVEL(6),
    [ITERATIONS] = {"iterations", "Passes; constant scaling stands in for as many with one",
                    PAPR_INTEGER, 3, 1, 1000, NULL},
    [SCALING] = {"scaling", "Make every pass, or scale the noise of the first by its expected sum",
                 PAPR_CHOICE, NONE, PAPR_CHOICES("none", "constant")},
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
    const papr_layout *layout = setup->layout;
    const papr_carriers data = layout->roles[PAPR_ROLE_DATA];
    papr_icf_settings settings = {.threshold_db = values[THRESHOLD_DB],
                                  .passes = (int)values[ITERATIONS],
                                  .factor = 1,
                                  .oversample = (size_t)values[SEARCH_OVERSAMPLE]};
    if (values[SCALING] == CONSTANT) {
        settings.passes = 1;
        settings.factor = papr_clip_expected_factor(
            layout, data, papr_power_ratio(values[THRESHOLD_DB]), values[ITERATIONS]);
    }
    return papr_cancelling_create(setup, settings, (int)values[CANCELLATIONS], error);
}

const papr_method papr_method_clip_filter = {
    .info =
        {"clip_filter", "Clipping and filtering",
         "Clips the peaks and keeps the noise to the data carriers. The receiver need not know, "
         "but the restorer cancels that noise.",
         PAPR_WANG "sections 3.3.1 and 4.5", 0, parameters, PARAMETER_COUNT,
         PAPR_LOWERS_PEAKS | PAPR_DISTORTS | PAPR_DECIDES_POINTS},
    .kind = PAPR_ADDS,
    .repeats = 1U << ITERATIONS,
    .describe = describe,
    .create = create,
    .reduce = papr_cancelling_reduce,
    .restore = papr_cancelling_restore,
};
