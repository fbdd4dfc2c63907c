// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// What a preamble shows of the channel once the mask is known. The header was read in haste; now
// the window can be placed for the weak echoes too, and the preamble is read again.

#include "link/receive/channel_estimator.h"
#include "link/receive/dc_offset.h"
#include "link/receive/header_decoder.h"

typedef struct {
    const papr_link *link;
    papr_numerology numerology;
    papr_symbol_demodulator *demodulator;
    papr_channel_estimator *estimator;
    const papr_layout *layout;
    bool *active, *known, *clear_of_dc;
    papr_complex *sent; ///< under this mask; 0 where it is not known
    papr_complex *measured;
    float *weights;

    papr_lock lock;   ///< to be set before reading
    int64_t retiming; ///< of the window
    int64_t first_sample;
    float noise, tolerable_leakage;
    papr_dc_reading dc;
    papr_preamble_estimate estimate;
    papr_complex *response; ///< to the payload, between the two symbols
    papr_complex *change;   ///< of the response from the first to the second; 0 if not known
} papr_preamble_channel;

bool papr_preamble_channel_init(papr_preamble_channel *self, papr_arena *arena,
                                const papr_link *link, papr_numerology numerology,
                                const papr_delay_grid *grid, papr_error *error);

/// False if memory ran out.
bool papr_preamble_channel_set_layout(papr_preamble_channel *self, const papr_layout *layout);

/// If the channel is `moving`, its change is kept out of the noise.
void papr_preamble_channel_read(papr_preamble_channel *self, const papr_acquisition *frame,
                                const papr_phase_tracker *tracker, bool moving);

/// As papr_demodulate_plain(), on this frame. False if the symbol must be filtered instead.
bool papr_preamble_channel_read_plain(const papr_preamble_channel *self, papr_view view,
                                      int64_t distance, papr_complex *symbol);
