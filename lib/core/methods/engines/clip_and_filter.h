// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Iterative clipping and filtering (ICF; Wang, section 3.3.1). While the peak is over the
// threshold, each pass filters the clipping noise f of clipper.h to the data carriers, which it
// distorts:
//
//     X_k <- X_k - factor (S^H F^H f)_k / length    for each data carrier k
//
// The factor is 1, or Wang's eq. 4.34 to let one pass stand for several. Peak windowing
// takes its f from peak_windowing.h instead.

#include "methods/engines/peak_windowing.h"

typedef struct {
    double threshold_db;
    int passes;
    float factor; ///< on the noise of each pass
    size_t oversample;
    double window_width; ///< 0 for hard clipping
} papr_icf_settings;

typedef struct {
    papr_icf_settings settings;
    float threshold_ratio;
    size_t count;
    const int *bins; ///< of the data
    papr_clip_engine *engine;
    papr_windowing *windowing; ///< NULL for hard clipping
} papr_icf;

papr_icf *papr_icf_create(const papr_stage_setup *setup, papr_icf_settings settings,
                          papr_error *error);

/// A method's `reduce`, for a state that is a papr_icf.
void papr_icf_reduce(void *icf, papr_complex *symbol, float power);
