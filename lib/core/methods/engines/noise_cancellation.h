// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Clipping and filtering at both ends (Wang, section 3.3.1.1). The restorer decides the points,
// clips them as the reducer did, and takes the clipping noise that this gives off what was
// received. It cannot if an earlier stage took the data off their points.

#include "methods/engines/clip_and_filter.h"

/// The state for the next two, which are a method's `reduce` and `restore`.
void *papr_cancelling_create(const papr_stage_setup *setup, papr_icf_settings settings, int rounds,
                             papr_error *error);

void papr_cancelling_reduce(void *state, papr_complex *symbol, float power);

void papr_cancelling_restore(void *state, papr_complex *symbol, float *reliability);

#define PAPR_CANCELLATIONS                                                                         \
    {                                                                                              \
        "cancellations", "Most rounds in which the restorer cancels the clipping noise",           \
            PAPR_INTEGER, 3, 0, 16, NULL                                                           \
    }
