// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Finds the fastest mode that a frame's channel would carry.
//
// The carriers' SNRs give each mode an effective SNR, by the exponential mapping (EESM) of
// Brueninghaus and others, "Link performance models for system level simulations of broadband radio
// access systems". The EVM adds the distortion, which the preamble does not show.

#include "link/format.h"

typedef struct papr_mode_adviser papr_mode_adviser;

/// The arena is to be checked afterwards.
papr_mode_adviser *papr_mode_adviser_create(papr_arena *arena, const papr_link *link);

void papr_mode_adviser_start(papr_mode_adviser *self);

/// Takes the frame's next symbol, equalised and restored, with the SNR of each bin.
void papr_mode_adviser_observe(papr_mode_adviser *self, const papr_layout *layout,
                               const papr_complex *symbol, const float *snr);

/// As papr_receiver_fastest_mode(), for the observed frame, which had this layout and mode.
papr_mode papr_fastest_mode(papr_mode_adviser *self, const papr_layout *layout, papr_mode mode,
                            bool intact);
