// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The occupied bands of a stream, from a spectrum that slowly forgets.

#include "support/arena.h"

#include <papr/bands.h>
#include <papr/spectrum.h>

/// A step is forgotten faster only once this many have followed it.
enum { PAPR_RECENT_STEPS = 3 };

typedef struct {
    papr_spectrum *spectrum; ///< NULL on failure; the caller destroys it
    size_t bins;
    double *latest, *average;
    double weight;                    ///< about the sum of `average`
    double recent[PAPR_RECENT_STEPS]; ///< the powers of the last steps
    size_t steps;
} papr_band_tracker;

papr_band_tracker papr_band_tracker_make(papr_arena *arena, size_t bins, papr_error *error);

/// Takes the next `count` samples, and reads up to `bins` before them. Writes the bands, at most
/// `bins / 2 + 1`, and returns their number. For silence it writes nothing and returns 0.
size_t papr_track_bands(papr_band_tracker *tracker, const papr_complex *samples, size_t count,
                        papr_band *bands);
