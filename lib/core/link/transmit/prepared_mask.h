// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// All that a transmitter needs for one mask. The preamble and the header serve every mode, and the
// payload's part is made for each constellation that is asked for.

#include "link/transmit/preamble_header.h"

#include <papr/mapper.h>
#include <papr/reducer.h>
#include <papr/transmitter.h>

typedef struct {
    const papr_layout *layout;
    papr_mapper *mapper;
    papr_reducer *reducer; ///< NULL until the rest is whole
} papr_payload_encoder;

typedef struct {
    const papr_link *link;
    int frame_version, threads;
    double peak_db; ///< for the preamble and the header
    papr_driven_amplifier aim;
} papr_mask_settings;

struct papr_prepared_mask {
    papr_arena arena;
    papr_mask_settings settings; ///< its amplifier is retained
    const papr_layout *layout;   ///< in the link's own mode
    papr_carriers avoid;
    papr_preamble_header *preamble_header;
    papr_payload_encoder payloads[PAPR_CONSTELLATION_COUNT];
};

/// Ready for the link's own mode, for which `layout` was planned.
papr_prepared_mask *papr_prepared_mask_create(papr_mask_settings settings,
                                              const papr_layout *layout, papr_carriers avoid,
                                              papr_error *error);

/// Makes what the mode still lacks, without disturbing a frame under way. A new reducer aims at
/// the amplifier with `backoff_db`.
bool papr_prepared_mask_allow(papr_prepared_mask *mask, papr_mode mode, double backoff_db,
                              papr_error *error);
