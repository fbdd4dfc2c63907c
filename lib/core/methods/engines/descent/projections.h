// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// How a descent may change a symbol D. In both, reserved tones may take any value.

#include "methods/engines/descent/descent.h"
#include "methods/engines/descent/schedule.h"

/// X_k = s_k D_k on the free bins, with each sign s_k relaxed to [-1, 1] and pushed toward an end
/// ever harder, as in annealing (a relaxation of Wang's eq. 3.23). The peak ends no higher than it
/// began.
papr_projection papr_relaxed_signs(const papr_stage_setup *setup, papr_carriers free_bins,
                                   papr_carriers tones, const papr_annealing *annealing,
                                   papr_error *error);

/// X = D + E on the data carriers, with |E|^2 <= error_share |D|^2, and E at right angles to D so
/// that the data keep their gain. `error_share` may be 0. `is_tone` has a flag for each bin.
papr_projection papr_evm_bound(const papr_stage_setup *setup, double error_share,
                               const bool *is_tone, papr_error *error);
