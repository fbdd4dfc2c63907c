// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Clips the signal and filters the clipping noise to the data carriers, which it distorts.

#include "methods/engines/clipper.h"

typedef struct {
    double threshold_db;
    int passes;
    float factor; ///< on the noise of each pass
    size_t oversample;
} papr_limiting;

typedef struct {
    papr_limiting limiting;
    float threshold_ratio;
    size_t count;
    const int *bins; ///< of the data
    papr_clip_engine *engine;
} papr_limiter;

papr_limiter *papr_limiter_create(const papr_stage_setup *setup, papr_limiting limiting,
                                  papr_error *error);

/// A row's `reduce`, for a state that is a limiter.
void papr_limit(void *limiter, papr_complex *symbol, float power);
