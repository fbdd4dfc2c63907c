// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Lists the steps of a lane plan that some bins need.

#include "simd/kernels.h"
#include "support/arena.h"

PAPR_BEGIN_DECLS

/// `counts` has a flag for each bin. NULL if the arena is exhausted.
const papr_pruning *papr_prune(papr_arena *arena, const papr_lane_plan *plan, const bool *counts);

/// Whether the pruned kernel is the faster one for synthesis, and for analysis.
bool papr_pruned_synthesis_wins(const papr_lane_plan *plan, const papr_pruning *pruning);
bool papr_pruned_analysis_wins(const papr_lane_plan *plan, const papr_pruning *pruning);

PAPR_END_DECLS
