// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Picks the best of a set of candidates, as in SLM and PTS (Wang, eqs. 3.23 and 3.24):
//
//     minimise peak(s_c X) over c, where s_c turns each bin by a power of j
//
// It bounds every peak from below, cheaply, then measures only those that can still win, so it
// picks what trying all would pick.

#include "methods/method.h"
#include "simd/peak_bounds.h"

enum { PAPR_MOST_CANDIDATES = 4096 };

/// A choice that only negates free signs need not be named (Wang, sections 5.3.1 and 5.3.2).
enum { PAPR_ON_SIDE, PAPR_ON_FREE_SIGNS };

#define PAPR_SIGNALLING                                                                            \
    {                                                                                              \
        "signalling", "Name the choice on side carriers, or negate only free signs", PAPR_CHOICE,  \
            PAPR_ON_SIDE, PAPR_CHOICES("side", "free_signs")                                       \
    }

#define PAPR_SIGNALLING_SHARE                                                                      \
    {                                                                                              \
        "share", "With free signs, the fraction of the data carriers that have one", PAPR_REAL, 1, \
            0.001, 1, NULL                                                                         \
    }

/// The bins that a stage may turn: the data if it has a side code, else those with a free sign.
/// The index is NULL if the arena is exhausted.
papr_carriers papr_turned_bins(const papr_stage_setup *setup, double share);

typedef struct {
    papr_transform *transform;
    papr_shaper *shaper; ///< with one there are no bounds, and every candidate is measured
    papr_peak_bounds *peak_bounds;
    papr_complex *candidate;
    float *bounds;
    size_t most_measured; ///< in a ranking; if it is set lower, the best candidate may be missed
} papr_selector;

/// For up to `capacity` candidates at a time.
papr_selector *papr_selector_create(const papr_stage_setup *setup, size_t oversample,
                                    size_t capacity, papr_error *error);

/// The peak of a symbol as it will be sent. It may be the selector's `candidate`.
float papr_selector_peak(papr_selector *selector, const papr_complex *symbol);

typedef struct {
    size_t best; ///< the first candidate with the lowest peak
    float peak;  ///< its peak
} papr_ranking;

/// Candidates that cannot get under `ceiling` may be left out; if all are, the peak is infinite.
papr_ranking papr_rank(papr_selector *selector, const papr_complex *symbol,
                       const papr_patterns *patterns, float ceiling);

/// The same, from lower bounds that the caller has put in `bounds`.
papr_ranking papr_rank_bounded(papr_selector *selector, const papr_complex *symbol,
                               const papr_patterns *patterns, float ceiling);

static inline size_t papr_pattern_rows(size_t candidates)
{
    return (candidates + PAPR_PATTERNS_PER_WORD - 1) / PAPR_PATTERNS_PER_WORD;
}
