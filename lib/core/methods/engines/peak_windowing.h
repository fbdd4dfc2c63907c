// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Lowers each sample over an amplitude A by a gain that dips smoothly, so that the noise stays
// near the signal's band. With w a Hann window whose top is w_0 = 1:
//
//     f_n = x_n max over m of w_(n-m) (1 - A / |x_m|);    spectrum = S^H F^H f
//
// Where dips overlap the deepest counts, since their sum would take off more than the peaks need.

#include "methods/engines/clipper.h"

typedef struct papr_windowing papr_windowing;

/// `width` lies between the window's zeros, in units of one over the width of the active band.
/// NULL if the arena is exhausted.
papr_windowing *papr_windowing_create(const papr_stage_setup *setup, papr_clip_engine *engine,
                                      double width);

/// Fills the engine's `spectrum` from the signal that it holds.
void papr_windowing_analyse(papr_windowing *self, float threshold);
