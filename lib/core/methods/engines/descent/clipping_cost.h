// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "methods/engines/descent/descent.h"
#include "methods/engines/descent/schedule.h"

/// The clipping noise (Wang, eq. 4.4), J = sum (|x + c m| - A)^2 over the samples beyond A, while A
/// rises. m is the last step's excess. Like a multiplier, it keeps a peak that has been pressed
/// down from coming straight back. A step costs two transforms.
papr_cost papr_clipping_cost(const papr_stage_setup *setup, const papr_clip_engine *engine,
                             const papr_annealing *annealing, papr_error *error);
