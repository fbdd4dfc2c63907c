// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The first symbols of a frame under one mask: the preamble and the header.

#include "link/header.h"

typedef struct papr_preamble_header papr_preamble_header;

/// `peak_db` is the level to keep under, as papr_estimate_peaks() gives it. The link and the layout
/// must outlive it.
papr_preamble_header *papr_preamble_header_create(papr_arena *arena, const papr_link *link,
                                                  const papr_layout *layout, papr_carriers avoid,
                                                  double peak_db, papr_driven_amplifier amplifier,
                                                  papr_error *error);

/// Refuses a format whose header would be too long under this mask.
bool papr_preamble_header_allow(papr_preamble_header *generator, papr_format format,
                                papr_error *error);

/// These two take a mode or a format that was allowed.
size_t papr_preamble_header_symbols(const papr_preamble_header *generator, papr_mode mode);
void papr_preamble_header_start(papr_preamble_header *generator, papr_format format,
                                size_t packet_bytes, unsigned seed);
void papr_preamble_header_write(papr_preamble_header *generator, size_t index,
                                papr_complex *symbol);
