// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The engine that lowers what an amplifier would put into the protected bands.
//
// It is clipping and projecting with the amplifier's own curve as the clipper, and with the noise
// that falls on protected carriers counted far more than the rest. So a small change of the symbol
// goes where it helps the notch most, which is not only on the highest peaks.

#include "methods/engines/clipper.h"

typedef struct papr_quietener papr_quietener;

typedef struct {
    int smoothness;      ///< Rapp's p
    double backoff_db;   ///< under the power that papr_quieten() is given
    double error_share;  ///< the most by which the data may change, in power; may be 0
    const bool *is_tone; ///< the bins that may take any value
} papr_quietening;

/// It works on the caller's clip engine.
papr_quietener *papr_quietener_create(const papr_stage_setup *setup, papr_clip_engine *engine,
                                      papr_quietening settings, papr_error *error);

/// Each step costs four transforms. The data keep their gain.
void papr_quieten(papr_quietener *quietener, papr_complex *symbol, float power, int steps);
