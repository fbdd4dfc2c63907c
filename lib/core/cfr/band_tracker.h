// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The occupied bands of a stream, from a spectrum that slowly forgets.

#include "support/arena.h"

#include <papr/bands.h>
#include <papr/spectrum.h>

typedef struct {
    papr_spectrum *spectrum; ///< NULL on failure; the caller destroys it
    size_t bins;
    double *latest, *average;
} papr_band_tracker;

papr_band_tracker papr_band_tracker_make(papr_arena *arena, size_t bins, papr_error *error);

/// Takes the next `count` samples, and reads up to `bins` before them. Writes the bands, at most
/// `bins / 2 + 1`, and returns their number. For silence it writes nothing and returns 0.
size_t papr_track_bands(papr_band_tracker *tracker, const papr_complex *samples, size_t count,
                        papr_band *bands);
