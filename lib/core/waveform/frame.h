// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// What the mapper and the demapper share: a place in a frame, and its scrambler.

#include "waveform/layout.h"

typedef struct {
    const papr_layout *layout;
    size_t bits_per_symbol;
    int label_bits;
    uint32_t seed;
    uint64_t symbol; ///< how many have gone before
} papr_frame;

/// Starts a frame of seed 0 without retaining the layout. Refuses one that carries no bits.
bool papr_frame_init(papr_frame *frame, const papr_layout *layout, papr_error *error);

/// The place in the frame of the next symbol's first bit. If the rate varies, as though every
/// symbol had been full.
static inline uint64_t papr_frame_position(const papr_frame *frame)
{
    return frame->symbol * frame->bits_per_symbol;
}

/// Scrambles or descrambles bytes in place. `first` is the first one's place in the frame.
void papr_frame_scramble(const papr_frame *frame, uint64_t first, uint8_t *bytes, size_t count);
