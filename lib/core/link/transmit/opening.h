// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The symbols that open a frame under one mask: the preamble and the header.

#include "link/header.h"

typedef struct papr_opening papr_opening;

/// `peak_db` is the level to keep under, as papr_estimate_peaks() gives it. The link and the layout
/// must outlive the opening.
papr_opening *papr_opening_create(papr_arena *arena, const papr_link *link,
                                  const papr_layout *layout, papr_carriers avoid, double peak_db,
                                  papr_error *error);

size_t papr_opening_symbols(const papr_opening *opening);
void papr_opening_start(papr_opening *opening, size_t packet_bytes, unsigned seed);
void papr_opening_write(papr_opening *opening, size_t index, papr_complex *symbol);
