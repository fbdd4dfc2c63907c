// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Gives a frame's payload symbol by symbol, as the mapper made it, once the mask is known.

#include "link/receive/dc_offset.h"
#include "link/receive/header_decoder.h"

#include <papr/receiver.h>

typedef struct papr_equaliser papr_equaliser;

papr_equaliser *papr_equaliser_create(papr_arena *arena, const papr_link *link,
                                      papr_numerology numerology, papr_error *error);
void papr_equaliser_destroy(papr_equaliser *self);

/// Forgets what frames have shown of the oscillators and of the channel.
void papr_equaliser_reset(papr_equaliser *self);

/// The layout must last until the next is set. False if memory ran out.
bool papr_equaliser_set_layout(papr_equaliser *self, const papr_layout *layout);

void papr_equaliser_start(papr_equaliser *self, const papr_acquisition *acquired,
                          size_t first_symbol);

/// What the frame's preamble showed. The stream must be corrected by it before the first step.
papr_dc_reading papr_equaliser_dc(const papr_equaliser *self);

/// How many samples the stream must have for the next step.
int64_t papr_equaliser_due(const papr_equaliser *self);

/// Gives the next symbol and its carriers' signal-to-noise ratios, which hold until the next step.
/// False if it turns out to need more samples, or was one of the header's.
bool papr_equaliser_step(papr_equaliser *self, papr_view view, const papr_complex **symbol,
                         const float **snr);

/// Fills in what was measured of the frame.
void papr_equaliser_report(const papr_equaliser *self, papr_received_frame *report);
