// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The tables that the lane kernels read. The plans are NULL for a size that the kernels
// do not serve, and when the arena is exhausted.

#include "simd/kernels.h"
#include "support/arena.h"

PAPR_BEGIN_DECLS

/// For synthesise, peak and analyse.
const papr_lane_plan *papr_plan_phases(papr_arena *arena, size_t fft_len, size_t oversample,
                                       size_t lanes);

const papr_four_step_plan *papr_plan_four_step(papr_arena *arena, size_t fft_len, size_t oversample,
                                               size_t lanes);

/// For bound_peaks.
const papr_lane_plan *papr_plan_candidates(papr_arena *arena, size_t fft_len);

/// Zeroed, with room up to the next multiple of PAPR_MAX_LANES, and for a sample at either side.
papr_samples papr_samples_create(papr_arena *arena, size_t count);

static inline size_t papr_padded(size_t count)
{
    return (count + PAPR_MAX_LANES - 1) / PAPR_MAX_LANES * PAPR_MAX_LANES;
}

PAPR_END_DECLS
