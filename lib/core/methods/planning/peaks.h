// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The peaks that a method leaves, found by reducing seeded random symbols.

#include "waveform/layout.h"

/// In dB over the power from which a back-off is measured.
typedef struct {
    double typical_db; ///< the mean over symbols
    double rare_db;    ///< about one symbol in a thousand has more
} papr_peak_levels;

bool papr_estimate_peaks(const papr_layout *layout, const char *method, papr_peak_levels *levels,
                         papr_error *error);
