// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The engine that searches the signs. It relaxes each to [-1, 1] and follows the gradient of the
// clipping noise, while it raises the threshold and pushes the signs toward +1 and -1.
// The clipper remembers its last excess, as a multiplier would, which keeps a peak that has been
// pressed down from coming straight back.

#include "methods/engines/clipper.h"

typedef struct papr_annealer papr_annealer;

/// It works on the caller's clip engine. `tones` are carriers that may take any value meanwhile.
papr_annealer *papr_annealer_create(const papr_stage_setup *setup, papr_clip_engine *engine,
                                    papr_carriers free_bins, papr_carriers tones,
                                    papr_error *error);

/// Each step costs two transforms. The peak ends no higher than it began.
void papr_anneal(papr_annealer *annealer, papr_complex *symbol, float power, int steps);
