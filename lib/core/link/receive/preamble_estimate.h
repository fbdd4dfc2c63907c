// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// What the preamble's two symbols say of each carrier: their mean is the channel, and their
// difference the noise.

#include "link/receive/phase_tracker.h"

typedef struct {
    const papr_link *link;
    papr_complex *first, *second; ///< to be filled with the two symbols
    papr_complex *mean;
    float *noise;      ///< on one symbol
    float quiet_noise; ///< that of the carriers where nothing else is heard
    float level;       ///< the power of the mean on the strongest carriers
    float *scratch;
} papr_preamble_estimate;

/// The arena is to be checked afterwards.
papr_preamble_estimate papr_preamble_estimate_create(papr_arena *arena, const papr_link *link);

/// Only the bins that are `used` count toward the quiet noise and the level.
void papr_preamble_estimate_update(papr_preamble_estimate *estimate,
                                   const papr_phase_tracker *tracker, const bool *used);

/// Measures the noise again, after the two symbols have been corrected.
void papr_preamble_estimate_noise(papr_preamble_estimate *estimate, const bool *used);
