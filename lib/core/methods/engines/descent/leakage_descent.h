// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// A descent, within a bound on the EVM, on an amplifier's distortion d = x - PA(x):
//
//     J = |d on protected carriers|^2 + e |d|^2,    for a small e
//
// So a small change goes where it helps the notch most, which is not only on the highest peaks. The
// gradient goes through the amplifier's static curve, even if it has memory. A step costs four
// transforms.

#include "methods/engines/descent/descent.h"

typedef struct {
    /// Unless the set-up has an amplifier: Rapp's, saturating so far over the symbol's power.
    double smoothness, backoff_db;
    double error_share;  ///< of the data's power; may be 0
    const bool *is_tone; ///< for each bin, whether it may take any value
    int steps;
    bool thorough; ///< looks at every sample, for a symbol that is made once and sent often
} papr_leakage_config;

/// It shares the `usual` engine where it can.
papr_descent *papr_leakage_descent(const papr_stage_setup *setup, papr_clip_engine *usual,
                                   papr_leakage_config config, papr_error *error);
