// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Finds the best of the few candidates with the lowest bounds, and rates them all by their excess
// over a power T:
//
//     excess = sum of max(|x_n|^2 - T, 0)^2 over the samples n
//
// It tells of every high peak, where the peak power tells of one. So it is the better guide for a
// search, and twice the Nyquist rate and 16 bits are enough for it.

#include "methods/engines/clipper.h"
#include "methods/engines/selector.h"

typedef struct {
    papr_selector *selector;
    papr_clip_engine *clipper; ///< at the rate of the excess
    bool in_fixed_point;       ///< where the size and the peaks allow
    papr_complex *delay,
        *delayed;  ///< by a quarter of a Nyquist sample; NULL unless such samples count
    float *excess; ///< of each candidate, in a unit that they share
} papr_excess_rating;

/// For up to `capacity` candidates at a time.
papr_excess_rating *papr_excess_rating_create(const papr_stage_setup *setup, size_t oversample,
                                              size_t capacity, papr_error *error);

/// As papr_rank(), and fills `excess`. `power` is the symbol's mean. Left to one set of
/// samples, a search moves the peaks in between them, so it should ask for the `other_samples`
/// every second time.
papr_ranking papr_rate_excess(papr_excess_rating *rating, const papr_complex *symbol, float power,
                              const papr_patterns *patterns, bool other_samples, float threshold,
                              float ceiling);
