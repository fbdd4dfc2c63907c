// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The generalised Rudin-Shapiro code (Wang, section 6.2). Two short sequences of PSK points are
// doubled again and again, each time with one more point as the turn of the new half. Value k of
// the code goes on the kth carrier above the lowest data carrier, if that is a data carrier too:
// closing the holes would destroy the code's low peaks.

#include "waveform/layout.h"

enum { PAPR_LONGEST_SEQUENCE = 32 };

typedef struct papr_rudin_shapiro papr_rudin_shapiro;

/// Only what the data carriers let a receiver see gets a slot.
bool papr_rudin_shapiro_choose_slots(papr_layout *layout, papr_error *error);

/// NULL if the layout has another mapping, or the arena is exhausted.
papr_rudin_shapiro *papr_rudin_shapiro_create(papr_arena *arena, const papr_layout *layout);

/// Replaces the points on the slots by the code, on all data carriers. `dc` is carrier 0.
void papr_rudin_shapiro_encode(papr_rudin_shapiro *code, papr_complex *dc);

/// Estimates each slot's point, and its signal-to-noise ratio, from those of the data carriers.
/// Works in place, on finite values.
void papr_rudin_shapiro_decode(papr_rudin_shapiro *code, papr_complex *values, float *snr);
